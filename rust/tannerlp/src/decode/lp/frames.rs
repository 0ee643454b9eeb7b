//! One thread's frames on their way through the lanes.
//!
//! When an iterate rounds to a codeword, the costs are moved a little against that word, so that
//! the dual soon proves it optimal with room for rounding. If the word does not survive, the move
//! is made smaller. Frames that need more digits than single precision has are finished alone.

use super::costs::Costs;
use super::{Decoder, Outcome, TOLERANCE};
use crate::graph::{Domain, Graph};
use crate::proof::{Lower, Point, Prover};
use crate::solver::{Driver, Lane, Need, Start, Steps, drive, tuned};
use crate::{Control, Engine};

/// The moves against a codeword, as shares of a typical cost.
const MOVES: [f64; 4] = [0.125, 0.01, 5e-4, 2e-5];
/// The iterations that the first move is given. Each later one gets twice as many.
const PATIENCE: usize = 64;
/// With a gap to reach, a frame leaves its batch after this many iterations.
const BATCH_ITERATIONS: usize = 256;

/// One frame's input, and the places for its results.
pub(super) struct Frame<'a> {
    pub llr: &'a [f64],
    pub word: &'a mut [u8],
    pub point: &'a mut [f64],
    pub outcome: &'a mut Outcome,
}

/// A codeword that the costs have been moved against.
struct Suspect {
    ones: Vec<bool>,
    /// The moves against it that have failed.
    failures: usize,
    /// Its cost under the present move, if one is being tried.
    moved_cost: Option<f64>,
}

struct Task<'a> {
    frame: Frame<'a>,
    costs: Costs<'a>,
    suspect: Option<Suspect>,
    /// The iterations before the lane was last loaded.
    earlier: usize,
    /// The iteration from which a point may be sought again.
    next_point: usize,
    start: Option<Vec<f32>>,
}

struct Worker<'a, 'q> {
    decoder: &'q Decoder,
    graph: &'q Graph,
    control: &'q Control,
    queue: &'q (dyn Fn() -> Option<Frame<'a>> + Sync),
    prover: Prover,
    /// Whether the lanes have double precision.
    is_precise: bool,
    /// The frames that wait to be finished alone.
    hard: Vec<Task<'a>>,
    takes_frames: bool,
}

/// Decodes frames until the queue is empty.
pub(super) fn decode_all<'a>(
    decoder: &Decoder,
    queue: &(dyn Fn() -> Option<Frame<'a>> + Sync),
    control: &Control,
) {
    let (graph, engine) = (&decoder.graph, decoder.engine);
    let steps = Steps {
        rho: tuned!("DRHO", 1.5),
        relaxation: tuned!("DALPHA", 1.8),
        round: tuned!("DROUND", 8.0) as usize,
    };
    let mut worker = Worker {
        decoder,
        graph,
        control,
        queue,
        prover: Prover::default(),
        is_precise: false,
        hard: Vec::new(),
        takes_frames: true,
    };
    let mut first = engine.solver(graph, Domain::Polytope, Need::Throughput, steps, control);
    loop {
        (worker.is_precise, worker.takes_frames) = (!engine.batches(graph), true);
        drive(&mut *first, &mut worker, control);
        if worker.hard.is_empty() || control.stopped() {
            break;
        }
        (worker.is_precise, worker.takes_frames) = (true, false);
        drive(
            &mut *engine.solver(graph, Domain::Polytope, Need::Precision, steps, control),
            &mut worker,
            control,
        );
    }
    std::iter::from_fn(queue).for_each(|mut frame| frame.take_channel_decision(graph));
}

impl Frame<'_> {
    fn take_channel_decision(&mut self, graph: &Graph) {
        let symbols = self
            .llr
            .chunks(graph.symbol_bits)
            .zip(self.point.chunks_mut(graph.symbol_bits));
        for (llr, point) in symbols {
            let likeliest = (0..llr.len()).min_by(|&a, &b| llr[a].total_cmp(&llr[b]));
            likeliest
                .filter(|&k| llr[k] < 0.0)
                .into_iter()
                .for_each(|k| point[k] = 1.0);
        }
        self.round(graph);
    }

    /// Sets the word from the point.
    fn round(&mut self, graph: &Graph) {
        self.set_word(graph);
        self.outcome.is_codeword =
            Point::of_ones(graph, &graph.dead, graph.ones(self.word)).is_some();
    }

    fn set_word(&mut self, graph: &Graph) {
        for (symbol, shares) in self
            .word
            .iter_mut()
            .zip(self.point.chunks(graph.symbol_bits))
        {
            let mut largest = 1.0 - shares.iter().sum::<f64>();
            *symbol = 0;
            for (value, &share) in (1..=u8::MAX).zip(shares) {
                if share > largest {
                    (largest, *symbol) = (share, value);
                }
            }
        }
    }

    /// Keeps a feasible point if it is the cheapest so far.
    fn offer(&mut self, point: &Point) {
        let cost = point.cost(self.llr).value();
        if cost <= self.outcome.cost_upper {
            self.outcome.cost_upper = cost;
            self.point.copy_from_slice(&point.coordinates());
        }
    }
}

impl<'a> Worker<'a, '_> {
    fn next_task(&mut self) -> Option<Task<'a>> {
        if !self.takes_frames {
            return self.hard.pop();
        }
        // The hard frames hold their states, so they are not left to pile up.
        while self.hard.len() < 64 {
            let mut frame = (self.queue)()?;
            if let Some(costs) = Costs::new(self.graph, frame.llr, true) {
                return Some(Task {
                    frame,
                    costs,
                    suspect: None,
                    earlier: 0,
                    next_point: 0,
                    start: None,
                });
            }
            frame.take_channel_decision(self.graph);
            frame.outcome.cost_lower = Lower::EMPTY.value();
        }
        None
    }

    /// The codeword that the iterate rounds to, if it does.
    fn rounded(&self, task: &Task, lane: &Lane) -> Option<(Vec<bool>, Point)> {
        (lane.estimate().rounds_to_codeword != Some(false)).then_some(())?;
        let ones: Vec<bool> = (0..self.graph.bits() as u32)
            .map(|bit| lane.primal(bit) > 0.5)
            .collect();
        let bits = (0..)
            .zip(&ones)
            .filter(|(_, one)| **one)
            .map(|(bit, _)| bit);
        Point::of_ones(self.graph, &task.costs.problem.fixings, bits).map(|point| (ones, point))
    }

    /// Ends the frame if the dual proves that a codeword is the only optimum.
    fn certify(&mut self, task: &mut Task, ones: &[bool], lane: &Lane) -> bool {
        let Task { frame, costs, .. } = task;
        let Some(proof) = self
            .prover
            .only_optimum(self.graph, &costs.problem, &lane.dual(), ones)
        else {
            return false;
        };
        let bits = || (0..).zip(ones).filter(|(_, one)| **one).map(|(bit, _)| bit);
        let point = Point::of_ones(self.graph, &costs.problem.fixings, bits());
        let Some(point) = point.filter(|_| costs.clamps_hold(|bit| ones[bit].into())) else {
            return false;
        };
        frame.outcome.cost_upper = f64::INFINITY;
        frame.offer(&point);
        frame.set_word(self.graph);
        let cost_lower =
            Lower::of_optimum(proof, bits().map(|bit| frame.llr[bit as usize])).value();
        *frame.outcome = Outcome {
            is_codeword: true,
            ml_certified: true,
            unique: true,
            cost_lower,
            ..*frame.outcome
        };
        true
    }

    /// Tries to certify a codeword by moving the costs against it. `Some(true)` ends the frame,
    /// `Some(false)` goes on, and `None` means that there is no codeword to try.
    fn press(&mut self, task: &mut Task, lane: &mut Lane) -> Option<bool> {
        let estimate = lane.estimate();
        let Some(Suspect {
            ones,
            failures,
            moved_cost: Some(cost),
        }) = task.suspect.take_if(|suspect| suspect.moved_cost.is_some())
        else {
            let (ones, _) = self.rounded(task, lane)?;
            if self.decoder.engine != Engine::Splitting {
                return self.certify(task, &ones, lane).then_some(true);
            }
            let failures = task
                .suspect
                .as_ref()
                .filter(|earlier| earlier.ones == ones)
                .map_or(0, |earlier| earlier.failures);
            let moved = task
                .costs
                .against(&ones, MOVES.get(failures)? * tuned!("MOVE", 1.0));
            let moved_cost = Some(
                (0..ones.len())
                    .filter(|&bit| ones[bit])
                    .map(|bit| moved.cost(bit))
                    .sum(),
            );
            task.suspect = Some(Suspect {
                ones,
                failures,
                moved_cost,
            });
            task.earlier += lane.iterations();
            lane.load(&moved, Start::Keep);
            return Some(false);
        };
        let slack = tuned!("SLACK", 4.0) * MOVES[failures] + 1e-6 * cost.abs();
        if estimate.lower.is_none_or(|lower| lower > cost - slack)
            && self.certify(task, &ones, lane)
        {
            return Some(true);
        }
        let patience = PATIENCE << failures;
        let is_beaten =
            lane.iterations() >= patience / 4 && estimate.rounds_to_codeword == Some(false);
        if lane.iterations() < patience && !is_beaten {
            task.suspect = Some(Suspect {
                ones,
                failures,
                moved_cost: Some(cost),
            });
        } else {
            task.suspect = Some(Suspect {
                ones,
                failures: failures + 1,
                moved_cost: None,
            });
            task.earlier += lane.iterations();
            lane.load(&task.costs.problem, Start::Keep);
        }
        Some(false)
    }

    /// Proves what the lane's dual and iterate give, and returns the width of the interval.
    fn measure(&mut self, task: &mut Task, lane: &Lane) -> f64 {
        let rounded = self.rounded(task, lane);
        let Task { frame, costs, .. } = task;
        let lower = costs.unscaled(self.prover.lower(self.graph, &costs.problem, &lane.dual()));
        frame.outcome.cost_lower = frame.outcome.cost_lower.max(lower.value());
        let iterate = lane.point(self.graph);
        Point::near(self.graph, &costs.problem.fixings, &iterate, self.control)
            .iter()
            .for_each(|point| frame.offer(point));
        if let Some((ones, word)) = rounded {
            let is_tight = word.cost(frame.llr).value() - frame.outcome.cost_lower
                <= TOLERANCE * costs.scale.min(1.0);
            if is_tight {
                (frame.outcome.cost_upper, frame.outcome.ml_certified) = (f64::INFINITY, true);
            }
            frame.offer(&word);
            if is_tight && self.certify(task, &ones, lane) {
                return 0.0;
            }
        }
        let frame = &mut task.frame;
        if frame.outcome.cost_upper == f64::INFINITY {
            frame.point.copy_from_slice(&iterate);
        }
        frame.round(self.graph);
        frame.outcome.cost_upper - frame.outcome.cost_lower
    }
}

impl<'a> Driver for Worker<'a, '_> {
    type Task = Task<'a>;

    fn pose(&mut self, lane: &mut Lane) -> Option<Task<'a>> {
        let mut task = self.next_task()?;
        lane.load(
            &task.costs.problem,
            task.start
                .take()
                .as_deref()
                .map_or(Start::Cold, Start::Saved),
        );
        Some(task)
    }

    fn review(&mut self, mut task: Task<'a>, lane: &mut Lane) -> Option<Task<'a>> {
        let (estimate, iterations) = (lane.estimate(), task.earlier + lane.iterations());
        task.frame.outcome.iterations = iterations.min(u32::MAX as usize) as u32;
        let is_out = iterations >= self.decoder.max_iterations || estimate.exhausted;
        match self.press(&mut task, lane) {
            Some(true) => return None,
            Some(false) if !is_out => return Some(task),
            _ => {}
        }

        // Single precision leaves this much doubt, in units of a typical cost.
        let noise = tuned!("NOISE", 2e-3) * (1.0 + self.graph.bits() as f64 / 1000.0);
        let has_settled = estimate
            .lower
            .is_some_and(|lower| (estimate.primal - lower).abs() <= noise);
        let is_due = if self.is_precise {
            iterations >= task.next_point
        } else {
            has_settled || (self.decoder.gap.is_some() && iterations >= BATCH_ITERATIONS)
        };
        if !is_due && !is_out {
            return Some(task);
        }
        task.next_point = iterations + iterations / 6 + 16;
        let (width, scale) = (self.measure(&mut task, lane), task.costs.scale);
        let outcome = *task.frame.outcome;
        if outcome.ml_certified || is_out {
            return None;
        }
        // A point near a codeword may yet be certified, whatever gap was asked for.
        let is_fractional =
            !(0..self.graph.bits() as u32).all(|bit| (lane.primal(bit) - 0.5).abs() > 0.49);
        let is_done = is_fractional
            && match self.decoder.gap {
                Some(gap) => {
                    width <= gap * outcome.cost_upper.abs().max(TOLERANCE * scale)
                        && width.is_finite()
                }
                None => has_settled || width <= noise * scale,
            };
        let has_converged = has_settled || iterations >= BATCH_ITERATIONS;
        if has_converged && !task.costs.clamps_hold(|bit| lane.primal(bit as u32)) {
            task.costs = Costs::new(self.graph, task.frame.llr, false)?;
            (task.earlier, task.suspect) = (iterations, None);
            lane.load(&task.costs.problem, Start::Cold);
            return Some(task);
        }
        if is_done {
            return None;
        }
        if self.is_precise {
            return Some(task);
        }
        (task.earlier, task.start) = (iterations, Some(lane.save()));
        self.hard.push(task);
        None
    }

    fn abandon(&mut self, mut task: Task<'a>, lane: &Lane) {
        self.measure(&mut task, lane);
    }
}
