//! A code made ready for proofs: its relaxation and its symmetries, with the engine to use.

use crate::code::Lists;
use crate::code::symmetry::Symmetry;
use crate::proof::{Claim, Lower, Recorder, Records};
use crate::relaxation::{Facets, FactorGraph, Orbits, Relaxation};
use crate::{Code, Engine, Result};

pub(crate) struct Model<'a> {
    pub code: &'a Code,
    pub relaxation: Relaxation,
    pub orbits: Orbits,
    pub engine: Engine,
    pub recorder: Option<Recorder>,
}

impl<'a> Model<'a> {
    pub fn new(
        code: &'a Code,
        symmetry: Symmetry,
        engine: Engine,
        recorder: Option<Recorder>,
    ) -> Result<Self> {
        Ok(Self {
            code,
            relaxation: Relaxation::new(code)?,
            orbits: Orbits::new(code, symmetry),
            engine,
            recorder,
        })
    }

    pub fn graph(&self) -> &FactorGraph {
        &self.relaxation.graph
    }

    /// For each bit, the bound that needs no solver.
    pub fn trivial_bounds(&self) -> Vec<Lower> {
        (0..self.graph().bits() as u32)
            .map(|bit| Lower::of_bit(self.graph(), bit))
            .collect()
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
