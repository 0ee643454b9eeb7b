//! The order of the passes, and the two minima that they find. Both can be stopped and resumed.

use super::Bound;
use super::case::{Best, Case, Family};
use super::faces::{BitFaces, NodeFaces};
use super::pass::{Cases, Effort, Job};
use super::words::Words;
use crate::code::Lists;
use crate::graph::Facets;
use crate::model::Model;
use crate::proof::{Lower, Point};
use crate::{Control, Engine, Result};

/// The iterations after which a case is split, or set aside to be finished later.
const SCREENING: usize = 64;
/// The iterations of a second batch, when many cases are close to the minimum.
pub(super) const SIFTING: usize = 512;
/// The iterations after which a case is given up, and the interval stays wide.
const FINISHING: usize = 1 << 19;
/// Below this many bits times edges, one batch over the whole graph takes a moment.
const LONG: usize = 1 << 23;
/// The bits on which a size of region is tried.
const SAMPLE: usize = 32;
const ALL: usize = usize::MAX;

impl Job<'_> {
    /// Gives every case a short try.
    pub(super) fn screen(&self, family: &dyn Family, cases: &mut Cases) -> Result<()> {
        self.pass(family, cases, Effort::Batch(SCREENING), ALL)
    }

    /// Whether a batch of all these cases over the whole graph would take long.
    fn is_long(&self, cases: &Cases) -> bool {
        cases.open.len() * self.graph.edges() >= LONG || !self.engine.batches(self.graph)
    }

    /// Bounds the bits' faces on ever larger regions, so that a long code has a bound early.
    fn bound_bits_nearby(&self, bits: &BitFaces, cases: &mut Cases) -> Result<()> {
        let sizes = if self.is_long(cases) {
            self.region_sizes()
        } else {
            Vec::new()
        };
        for (level, &size) in sizes.iter().enumerate() {
            // A sample tells whether a size pays. The first is cheap, and always gives a bound.
            let before = cases.open.len();
            if level > 0 {
                self.pass(bits, cases, Effort::Near(size), SAMPLE)?;
            }
            if level == 0
                || 4 * (before - cases.open.len()) >= SAMPLE
                || self.control.remaining().is_some()
            {
                self.pass(bits, cases, Effort::Near(size), ALL)?;
            }
            if bits.has_points() && self.engine.batches(self.graph) {
                self.pass(bits, cases, Effort::Batch(SCREENING), 16)?;
            }
        }
        Ok(())
    }

    /// Solves the cases that are left until each reaches the threshold, lightest first.
    fn finish(&self, family: &dyn Family, cases: &mut Cases) -> Result<()> {
        self.pass(family, cases, Effort::Precise(FINISHING), 1)?;
        if cases.open.len() > 4 && self.engine.batches(self.graph) {
            self.pass(family, cases, Effort::Batch(SIFTING), ALL)?;
        }
        loop {
            // No other case need pass one that could not be closed.
            let stuck = cases.open.iter().filter(|case| case.allowed == FINISHING);
            stuck.for_each(|case| self.best.cap(case.lower.value() * (1.0 - self.best.gap())));
            let due = cases
                .open
                .iter()
                .filter(|case| case.allowed < FINISHING)
                .count();
            if due == 0 || self.control.stopped() {
                return Ok(());
            }
            self.pass(
                family,
                cases,
                Effort::Precise(FINISHING),
                16 * self.control.threads(),
            )?;
        }
    }
}

impl Model<'_> {
    pub(super) fn job<'a>(
        &'a self,
        name: &'a str,
        best: &'a Best,
        control: &'a Control,
    ) -> Job<'a> {
        Job {
            name,
            graph: self.graph(),
            engine: self.engine,
            best,
            recorder: self.recorder.as_ref(),
            control,
        }
    }

    fn bit_faces<'a>(&'a self, facets: Option<&'a Facets>) -> BitFaces<'a> {
        BitFaces {
            graph: self.graph(),
            engine: self.engine,
            bits: (0..self.graph().bits() as u32).collect(),
            facets,
        }
    }

    /// One case an orbit. Bits in few nodes tend to be the weak ones.
    fn bit_cases(&self, known: &[Lower]) -> Cases {
        let root = |bit: u32| {
            let case = Case::root(bit as usize, true, known[bit as usize]);
            Case {
                guess: case.guess + self.graph().degree(bit as usize) as f64,
                ..case
            }
        };
        Cases::new(
            self.graph().bits(),
            self.orbits.representatives().map(root).collect(),
        )
    }

    fn bit_lowers(&self, cases: &Cases) -> Vec<Lower> {
        spread(&cases.lowers(&self.bit_faces(None)), &self.orbits.of_bits)
    }

    /// For each bit, a bound on the points where it is 1, sought no higher than `enough`.
    pub(crate) fn screen_bits(
        &self,
        known: &[Lower],
        enough: f64,
        control: &Control,
    ) -> Result<Vec<Lower>> {
        let (best, mut cases) = (Best::bar(enough), self.bit_cases(known));
        let (job, bits) = (
            self.job("bounding each bit", &best, control),
            self.bit_faces(None),
        );
        job.bound_bits_nearby(&bits, &mut cases)?;
        job.screen(&bits, &mut cases)?;
        Ok(self.bit_lowers(&cases))
    }

    /// The least bound among each symbol's bits.
    fn of_symbols(&self, bits: &[Lower]) -> Vec<f64> {
        bits.chunks_exact(self.graph().symbol_bits)
            .map(|bits| least(bits).value())
            .collect()
    }
}

/// Gives each item the bound of its orbit's representative.
fn spread(lowers: &[Lower], orbits: &[u32]) -> Vec<Lower> {
    orbits.iter().map(|&first| lowers[first as usize]).collect()
}

pub(super) fn least(lowers: &[Lower]) -> Lower {
    lowers.iter().copied().fold(Lower::EMPTY, Lower::min)
}

fn roots(orbits: &[u32]) -> Cases {
    let firsts = (0..orbits.len()).filter(|&group| orbits[group] as usize == group);
    Cases::new(
        orbits.len(),
        firsts
            .map(|group| Case::root(group, false, Lower::ZERO))
            .collect(),
    )
}

/// Orders the roots so that the weakest come first, and set the threshold for the others.
fn weakest_first(family: &dyn Family, cases: &mut Cases) {
    for case in cases.open.iter_mut().filter(|case| case.picks.is_empty()) {
        case.guess = family.floor(case).value();
    }
}

/// The fractional distance: the least weight on a face that misses zero.
pub(super) struct Fractional<'a> {
    model: &'a Model<'a>,
    facets: &'a Facets,
    pub best: Best,
    node_orbits: Vec<u32>,
    bits: Cases,
    nodes: Cases,
    /// The check that has taken on each bit's face, once that has been decided.
    hosts: Vec<Option<u32>>,
    has_hosts: bool,
}

impl<'a> Fractional<'a> {
    pub fn new(model: &'a Model, facets: &'a Facets, gap: f64) -> Self {
        let node_orbits = facets.node_orbits(model.graph(), &model.orbits);
        let bits = model.bit_cases(&model.trivial_bounds());
        Self {
            model,
            facets,
            best: model.first_best(gap),
            nodes: roots(&node_orbits),
            node_orbits,
            bits,
            hosts: vec![None; model.graph().bits()],
            has_hosts: false,
        }
    }

    /// For each bit, a bound on the points where it is 1.
    pub fn at_one(&self) -> Vec<Lower> {
        self.model.bit_lowers(&self.bits)
    }

    fn node_faces<'b>(&self, hosts: &'b [Option<u32>]) -> NodeFaces<'b>
    where
        'a: 'b,
    {
        // Algorithm 1 works on the polytope, where a bit's bound is no slope of the cone.
        let Model { engine, .. } = *self.model;
        let slopes = if engine == Engine::Splitting {
            self.at_one()
        } else {
            self.model.trivial_bounds()
        };
        NodeFaces {
            graph: self.model.graph(),
            engine,
            facets: self.facets,
            slopes,
            hosts,
        }
    }

    /// Gives each open bit to the one of its checks that has the fewest so far.
    fn choose_hosts(&self) -> Vec<Option<u32>> {
        let graph = self.model.graph();
        let (mut hosts, mut counts) = (vec![None; graph.bits()], vec![0; graph.nodes.len()]);
        for bit in self.bits.open.iter().map(|case| case.group as usize) {
            let checks = graph.bit_nodes[bit]
                .iter()
                .copied()
                .filter(|&check| self.node_orbits[check as usize] == check);
            hosts[bit] = checks
                .min_by_key(|&check| counts[check as usize])
                .inspect(|&check| counts[check as usize] += 1);
        }
        hosts
    }

    pub fn run(&mut self, control: &Control) -> Result<()> {
        let bits = self.model.bit_faces(Some(self.facets));
        let job = self
            .model
            .job("the fractional distance", &self.best, control);
        if !self.has_hosts {
            job.bound_bits_nearby(&bits, &mut self.bits)?;
            if control.stopped() {
                return Ok(());
            }
            if job.is_long(&self.bits) && job.engine.batches(job.graph) {
                self.hosts = self.choose_hosts();
                self.bits
                    .set_down(|case| self.hosts[case.group as usize].is_some());
            }
            self.has_hosts = true;
        }
        job.screen(&bits, &mut self.bits)?;
        let nodes = self.node_faces(&self.hosts);
        weakest_first(&nodes, &mut self.nodes);
        job.screen(&nodes, &mut self.nodes)?;
        let lightest = |cases: &Cases| {
            cases
                .open
                .iter()
                .map(|case| case.guess)
                .fold(f64::INFINITY, f64::min)
        };
        if lightest(&self.nodes) < lightest(&self.bits) {
            job.finish(&nodes, &mut self.nodes)?;
        }
        job.finish(&bits, &mut self.bits)?;
        job.finish(&nodes, &mut self.nodes)
    }

    /// The result, and its lower end as a proved bound.
    pub fn bound(&self, gap: f64) -> (Bound, Lower) {
        let (mut at_one, model) = (self.at_one(), self.model);
        let nodes = spread(
            &self.nodes.lowers(&self.node_faces(&self.hosts)),
            &self.node_orbits,
        );
        for (lower, &first) in at_one.iter_mut().zip(&model.orbits.of_bits) {
            *lower =
                self.hosts[first as usize].map_or(*lower, |check| lower.max(nodes[check as usize]));
        }
        let parts = model.relaxation.parts.iter().take(model.code.node_count());
        let of_node = |parts: &[u32]| {
            parts
                .iter()
                .map(|&part| nodes[part as usize].value())
                .fold(f64::INFINITY, f64::min)
        };
        let lower = least(&at_one).min(least(&nodes));
        (
            Bound::new(
                lower,
                self.best.point(),
                gap,
                model.of_symbols(&at_one),
                parts.map(of_node).collect(),
            ),
            lower,
        )
    }
}

/// Algorithm 2: the least weight with a nonzero local codeword forced on one of the sets.
pub(super) struct Forced<'a> {
    model: &'a Model<'a>,
    pub sets: Lists,
    pub best: Best,
    pub at_one: Vec<Lower>,
    set_orbits: Vec<u32>,
    cases: Cases,
    has_screened_bits: bool,
}

impl<'a> Forced<'a> {
    pub fn new(model: &'a Model, sets: Lists, gap: f64) -> Self {
        let set_orbits = model.orbits.of_sets(sets.iter());
        let (best, at_one) = (model.first_best(gap), model.trivial_bounds());
        Self {
            model,
            sets,
            best,
            at_one,
            cases: roots(&set_orbits),
            set_orbits,
            has_screened_bits: false,
        }
    }

    /// The cases that nothing has been done on.
    pub fn roots(&self) -> Cases {
        roots(&self.set_orbits)
    }

    pub fn run(&mut self, control: &Control) -> Result<()> {
        let model = self.model;
        let job = model.job("the check bound", &self.best, control);
        // A first group sets the threshold, and then the bits' bounds close most cases unsolved.
        if !self.has_screened_bits {
            if model.engine.batches(model.graph()) {
                let words = words(model, &self.sets, &self.at_one);
                weakest_first(&words, &mut self.cases);
                let brief = control.within_share(0.2);
                Job {
                    control: &brief,
                    ..job
                }
                .pass(&words, &mut self.cases, Effort::Batch(SCREENING), 1)?;
            }
            self.at_one = model.screen_bits(
                &self.at_one,
                self.best.threshold(),
                &control.within_share(0.7),
            )?;
            self.has_screened_bits = !control.stopped();
        }
        let words = words(model, &self.sets, &self.at_one);
        weakest_first(&words, &mut self.cases);
        job.screen(&words, &mut self.cases)?;
        job.finish(&words, &mut self.cases)
    }

    fn set_lowers(&self) -> Vec<Lower> {
        spread(
            &self
                .cases
                .lowers(&words(self.model, &self.sets, &self.at_one)),
            &self.set_orbits,
        )
    }

    pub fn lower(&self) -> Lower {
        least(&self.set_lowers())
    }

    /// `floor` is a bound that holds on every set, such as the fractional distance.
    pub fn bound(&self, floor: Lower, gap: f64) -> Bound {
        let sets: Vec<Lower> = self
            .set_lowers()
            .into_iter()
            .map(|lower| lower.max(floor))
            .collect();
        let mut bits = self.at_one.clone();
        for (set, &lower) in self.sets.iter().zip(&sets) {
            set.iter()
                .for_each(|&bit| bits[bit as usize] = bits[bit as usize].max(lower));
        }
        let nodes = sets
            .iter()
            .take(self.model.code.node_count())
            .map(|lower| lower.value());
        Bound::new(
            least(&sets),
            self.best.point(),
            gap,
            self.model.of_symbols(&bits),
            nodes.collect(),
        )
    }
}

pub(super) fn words<'a>(model: &'a Model, sets: &'a Lists, at_one: &'a [Lower]) -> Words<'a> {
    Words {
        graph: model.graph(),
        orbits: &model.orbits,
        sets,
        at_one,
        given: &[],
        has_points: true,
    }
}

impl Model<'_> {
    /// A bit in no node is a codeword of weight 1, which no solver need look for.
    fn first_best(&self, gap: f64) -> Best {
        let (best, graph) = (Best::new(gap), self.graph());
        let alone = (0..graph.bits()).find(|&bit| graph.degree(bit) == 0);
        alone
            .and_then(|bit| Point::of_ones(graph, &graph.dead, [bit as u32]))
            .into_iter()
            .for_each(|point| best.offer(point));
        best
    }
}
