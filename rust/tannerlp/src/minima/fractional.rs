//! The fractional distance (section VI), as a job that can be stopped and resumed.

use super::case::Best;
use super::faces::NodeFaces;
use super::interval::Bound;
use super::job::Job;
use super::pass::Cases;
use super::schedule::{
    bit_cases, bit_faces, bit_lowers, first_best, least, of_symbols, roots, spread, weakest_first,
};
use crate::model::Model;
use crate::proof::{Lower, Point};
use crate::relaxation::Facets;
use crate::{Control, Engine, Result};

/// The fractional distance: the least weight on a face that misses zero.
pub(crate) struct Fractional<'a> {
    model: &'a Model,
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
        let bits = bit_cases(model, &model.trivial_bounds());
        Self {
            model,
            facets,
            best: first_best(model, gap),
            nodes: roots(&node_orbits),
            node_orbits,
            bits,
            hosts: vec![None; model.graph().bits()],
            has_hosts: false,
        }
    }

    /// For each bit, a bound on the points where it is 1.
    pub fn at_one(&self) -> Vec<Lower> {
        bit_lowers(self.model, &self.bits)
    }

    fn node_faces<'b>(&self, hosts: &'b [Option<u32>]) -> NodeFaces<'b>
    where
        'a: 'b,
    {
        // Algorithm 1 works on the polytope, where a bit's bound is no slope of the cone.
        let Model { engine, .. } = *self.model;
        let slopes = if engine == Engine::Splitting {
            Lower::slopes(self.model.graph(), &self.at_one())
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
        let bits = bit_faces(self.model, Some(self.facets));
        let job = Job::new(self.model, "the fractional distance", &self.best, control);
        let mut guesses = vec![0.0; self.model.graph().bits()];
        if !self.has_hosts {
            let graph = self.model.graph();
            let costless = Point::without_cost(graph, &graph.dead, control);
            costless
                .and_then(|point| Point::on_ray(graph, self.facets, &point.coordinates(), control))
                .into_iter()
                .for_each(|point| self.best.offer(point));
            job.bound_bits_nearby(&bits, &mut self.bits)?;
            if control.stopped() {
                return Ok(());
            }
            let is_long = job.is_long(&self.bits) && job.near_shift.is_none();
            if is_long && job.engine.batches(job.graph) {
                self.hosts = self.choose_hosts();
                self.bits
                    .open
                    .iter()
                    .for_each(|case| guesses[case.group as usize] = case.guess);
                self.bits
                    .set_down(|case| self.hosts[case.group as usize].is_some());
            }
            self.has_hosts = true;
        }
        job.screen(&bits, &mut self.bits)?;
        let nodes = self.node_faces(&self.hosts);
        if let Some(shift) = job.near_shift.filter(|_| job.is_long(&self.nodes)) {
            job.shift_checks(&nodes, &mut self.nodes, shift)?;
        }
        weakest_first(&nodes, &mut self.nodes);
        // The formula cannot tell bits apart that flows have raised to one bound, but their guesses can.
        for case in self
            .nodes
            .open
            .iter_mut()
            .filter(|case| case.picks.is_empty())
        {
            let bits = &self.model.graph().nodes[case.group as usize];
            case.guess +=
                bits.iter().map(|&bit| guesses[bit as usize]).sum::<f64>() / bits.len() as f64;
        }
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
        let parts = model
            .relaxation
            .parts
            .iter()
            .take(model.code().node_count());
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
                &self.best,
                gap,
                of_symbols(model, &at_one),
                parts.map(of_node).collect(),
            ),
            lower,
        )
    }
}
