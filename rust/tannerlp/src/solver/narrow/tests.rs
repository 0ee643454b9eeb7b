use rand::{SeedableRng, seq::index::sample};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use super::*;
use crate::proof::Prover;
use crate::relaxation::Relaxation;
use crate::solver::Need;
use crate::{Code, Engine};

const STEPS: Steps = Steps {
    rho: 4.0,
    relaxation: 1.7,
    round: 8,
    domain: Domain::Polytope,
};

/// Each lane has its own subproblem, and then its neighbour's, from the state that that one saved.
#[test]
fn each_lane_nears_the_bound_of_floating_point() {
    let (mut random, control) = (Random::seed_from_u64(0), Control::new());
    let mut checks = vec![Vec::new(); 48];
    for bit in 0..80 {
        for check in sample(&mut random, checks.len(), 3) {
            checks[check].push(bit);
        }
    }
    checks.retain(|bits| bits.len() > 1);
    let code = Code::from_checks(80, checks).unwrap();
    let graph = &Relaxation::new(&code).unwrap().graph;
    let Some(mut solver) = new(graph, STEPS, control.simd()) else {
        assert!(matches!(control.simd(), Simd::Scalar | Simd::Portable));
        return;
    };
    let (mut prover, mut cuts) = (Prover::default(), Cuts::default());
    let mut precise =
        Engine::Splitting.solver(graph, STEPS.domain, Need::Throughput, STEPS, &control);
    let fixings = |bit| graph.fix(graph.dead.clone(), [(bit, true), (bit + 30, false)]);
    let mut cases = Vec::new();
    for problem in (0..50)
        .filter_map(fixings)
        .map(Problem::lightest)
        .take(solver.lanes())
    {
        precise.load(0, &problem, Start::Cold);
        (0..100).for_each(|_| _ = precise.advance(&control));
        cases.push((
            prover.lower(graph, &problem, &precise.dual(0)).value(),
            problem,
        ));
    }
    assert_eq!(cases.len(), solver.lanes());
    let mut states: Vec<Vec<f32>> = Vec::new();
    for rounds in [60, 1] {
        for (lane, (_, problem)) in cases.iter().enumerate() {
            solver.load(
                lane,
                problem,
                states
                    .get(lane)
                    .map_or(Start::Cold, |state| Start::Saved(state)),
            );
        }
        (0..rounds).for_each(|_| _ = solver.advance(&control));
        for (lane, (value, problem)) in cases.iter().enumerate() {
            assert!(solver.cuts(lane, &mut cuts));
            let (lower, estimate) = (
                prover.lower_by_cuts(graph, &problem.fixings, &cuts),
                solver.estimate(lane),
            );
            let weight: f64 = solver.point(lane, graph.bits()).iter().sum();
            for figure in [
                lower.value(),
                estimate.lower.unwrap(),
                estimate.primal,
                weight,
            ] {
                assert!(
                    (figure - value).abs() < 0.1,
                    "lane {lane}: {figure} for {value}"
                );
            }
        }
        states = (0..cases.len()).map(|lane| solver.save(lane)).collect();
        states.rotate_left(1);
        cases.rotate_left(1);
    }
}
