//! Times the splitting kernel beside the limits of the core. It serves the benchmarks, and is no
//! part of the crate's interface.

use std::collections::HashMap;
use std::hint::black_box;
use std::time::Instant;

use crate::lanes::{Lanes, WithLanes};
use crate::relaxation::{Domain, Face, Problem, Relaxation};
use crate::solver::{Need, Start, Steps};
use crate::{Code, Control, Engine, Result};

/// Nanoseconds: for one edge, lane and iteration on the `cone` and on the `polytope`; for one
/// lane of a vector `operation`; and for one lane of a vector read and written back in a `stream`
/// as large as the kernel's arrays.
pub fn measure(code: &Code, control: &Control) -> Result<HashMap<&'static str, f64>> {
    let graph = &Relaxation::new(code)?.graph;
    let mut times = HashMap::new();
    for (name, domain) in [("cone", Domain::Cone), ("polytope", Domain::Polytope)] {
        let steps = Steps {
            rho: 3.0,
            relaxation: 1.7,
            round: 64,
            domain,
        };
        let mut solver = Engine::Splitting.solver(graph, domain, Need::Throughput, steps, control);
        for (lane, bit) in (0..solver.lanes()).zip((0..graph.bits() as u32).cycle()) {
            let (face, ones) = match domain {
                Domain::Cone => (
                    Some(Face {
                        terms: vec![(bit, 1)],
                        level: 1,
                    }),
                    None,
                ),
                _ => (None, Some((bit, true))),
            };
            let fixings = graph
                .fix(graph.dead.clone(), ones)
                .unwrap_or_else(|| graph.dead.clone());
            solver.load(
                lane,
                &Problem {
                    face,
                    ..Problem::lightest(fixings)
                },
                Start::Cold,
            );
        }
        let work = steps.round * graph.edges() * solver.lanes();
        times.insert(name, fastest(work, || _ = solver.advance(control)));
    }
    let [operation, stream] = control
        .simd()
        .with_f32(Limits(graph.edges() + 3 * graph.bits()));
    times.extend([("operation", operation), ("stream", stream)]);
    Ok(times)
}

/// The least time of several runs, in nanoseconds for each unit of their work.
fn fastest(work: usize, mut job: impl FnMut()) -> f64 {
    let mut time = |_| {
        let begun = Instant::now();
        job();
        begun.elapsed().as_secs_f64() * 1e9 / work as f64
    };
    (0..25).map(&mut time).fold(f64::INFINITY, f64::min)
}

/// The number of vectors to stream through.
struct Limits(usize);

impl WithLanes<f32> for Limits {
    type Output = [f64; 2];

    fn run<L: Lanes<Scalar = f32>>(self) -> [f64; 2] {
        const STEPS: usize = 1 << 16;
        // Enough independent chains to hide an operation's latency.
        let (mut chains, mut array) = ([L::splat(1.0); 12], vec![L::splat(1.0); self.0]);
        let operation = fastest(STEPS * chains.len() * L::WIDTH, || {
            L::enter(
                #[inline(always)]
                || {
                    let (mut own, term) = (black_box(chains), black_box(L::splat(1.0)));
                    for _ in 0..STEPS {
                        for chain in &mut own {
                            *chain = *chain + term;
                        }
                    }
                    chains = black_box(own);
                },
            );
        });
        let stream = fastest(16 * self.0 * L::WIDTH, || {
            L::enter(
                #[inline(always)]
                || {
                    for _ in 0..16 {
                        for vector in black_box(&mut array) {
                            *vector = *vector + L::splat(1.0);
                        }
                    }
                },
            );
        });
        [operation, stream]
    }
}
