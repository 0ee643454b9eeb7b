//! A code made ready for proofs: its relaxation and its symmetries, with the engine to use.

use crate::code::Lists;
use crate::graph::{Facets, Graph, Orbits, Relaxation};
use crate::proof::{Claim, Lower, Recorder, Records};
use crate::{Code, Engine, Result};

pub(crate) struct Model<'a> {
    pub code: &'a Code,
    pub relaxation: Relaxation,
    pub orbits: Orbits,
    pub engine: Engine,
    pub recorder: Option<Recorder>,
}

impl<'a> Model<'a> {
    pub fn new(code: &'a Code, engine: Engine, recorder: Option<Recorder>) -> Result<Self> {
        Ok(Self {
            code,
            relaxation: Relaxation::new(code)?,
            orbits: Orbits::new(code),
            engine,
            recorder,
        })
    }

    pub fn graph(&self) -> &Graph {
        &self.relaxation.graph
    }

    /// For each bit, the bound that its being 1 gives.
    pub fn trivial_bounds(&self) -> Vec<Lower> {
        let bound = |bit| {
            if self.graph().dead.is_free(bit) {
                Lower::of_ones(1)
            } else {
                Lower::EMPTY
            }
        };
        (0..self.graph().bits() as u32).map(bound).collect()
    }

    /// The ascending bits of each of the code's nodes, and then of each symbol that is in none.
    pub fn node_sets(&self) -> Lists {
        let (width, nodes) = (self.graph().symbol_bits as u32, self.code.node_symbols());
        let symbol_nodes = nodes.transposed(self.code.length());
        let alone = (0..)
            .zip(symbol_nodes.iter())
            .filter(|(_, nodes)| nodes.is_empty());
        let mut sets = Lists::default();
        for mut symbols in nodes
            .iter()
            .map(<[u32]>::to_vec)
            .chain(alone.map(|(symbol, _)| vec![symbol]))
        {
            symbols.sort_unstable();
            sets.push(
                symbols
                    .iter()
                    .flat_map(|symbol| symbol * width..(symbol + 1) * width),
            );
        }
        sets
    }

    /// The roots of the distance search: one bit an orbit, those in the most nodes first.
    pub fn roots(&self) -> Vec<u32> {
        let mut roots: Vec<u32> = self.orbits.representatives().collect();
        roots.sort_by_key(|&bit| std::cmp::Reverse(self.graph().degree(bit as usize)));
        roots
    }

    /// Records how the other records are numbered, and the symmetries that they rely on.
    pub fn record_layout(&self) {
        let mut records = Records::new(self.recorder.as_ref(), 0);
        if records.is_on() {
            self.graph()
                .nodes
                .iter()
                .for_each(|bits| records.note(Claim::Node, bits, &[]));
            self.orbits
                .permutations
                .iter()
                .for_each(|images| records.note(Claim::Symmetry, images, &[]));
            records.note(Claim::Roots, &self.roots(), &[]);
        }
    }

    /// Records each distinct list of facets, with the nodes that have it.
    pub fn record_facets(&self, facets: &Facets) {
        let mut records = Records::new(self.recorder.as_ref(), 0);
        let mut nodes: Vec<u32> = self
            .graph()
            .trellis_nodes()
            .map(|(node, _)| node as u32)
            .collect();
        let list = |node: &u32| facets.of(*node as usize).as_ptr();
        nodes.sort_by_key(list);
        for sharing in nodes
            .chunk_by(|a, b| list(a) == list(b) && facets.of(*a as usize) == facets.of(*b as usize))
        {
            records.note(
                Claim::Facets,
                sharing,
                &facets.of(sharing[0] as usize).concat(),
            );
        }
    }
}
