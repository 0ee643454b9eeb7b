//! Sum-product on plain checks, one frame a lane.
//!
//! Messages are likelihood ratios P(1)/P(0). A check carries the probabilities that the bits
//! before and after an edge have an even and an odd sum, so nothing cancels and no logarithm
//! is needed. No multiply-add is fused, so every SIMD path rounds alike.

use super::{CERTAIN, Decoder, FLOOR, Frame, MAX_LLR, POSTERIOR_FLOOR, Queue, TIE};
use crate::Control;
use crate::code::Lists;
use crate::lanes::{Lanes, WithLanes};

/// One thread's share of a batch.
pub(super) struct Job<'q, 'a> {
    pub decoder: &'q Decoder,
    pub queue: Queue<'q, 'a>,
    pub control: &'q Control,
}

impl WithLanes<f64> for Job<'_, '_> {
    type Output = ();

    fn run<L: Lanes<Scalar = f64>>(self) {
        let code = &self.decoder.code;
        let mut graph = FactorGraph::<L>::new(code.length(), code.node_symbols());
        let mut lanes: Vec<Option<(Frame, u32)>> = (0..L::WIDTH).map(|_| None).collect();
        let mut stopped = self.control.stopped();
        while !stopped {
            let mut fresh = L::splat(0.0);
            for (lane, slot) in lanes.iter_mut().enumerate() {
                if slot.is_none()
                    && let Some(frame) = (self.queue)()
                {
                    graph.load(lane, frame.llr);
                    fresh.as_mut_slice()[lane] = 1.0;
                    *slot = Some((frame, 0));
                }
            }
            if lanes.iter().all(Option::is_none) {
                return;
            }
            let (margins, parities) = L::enter(
                #[inline(always)]
                || {
                    graph.update_checks(L::splat(0.0).lt(fresh));
                    (graph.update_bits(), graph.parities())
                },
            );
            stopped = self.control.stopped();
            for (lane, slot) in lanes.iter_mut().enumerate() {
                let Some((mut frame, before)) = slot.take() else {
                    continue;
                };
                let iterations = before + 1;
                let is_codeword = parities.as_slice()[lane] > 0.0;
                let tied = margins.as_slice()[lane] < TIE;
                if (is_codeword && !tied) || iterations == self.decoder.max_iterations || stopped {
                    let ratios = graph.bits.iter().map(|bit| bit.posterior.as_slice()[lane]);
                    write(&mut frame, ratios);
                    frame.finish(is_codeword, tied, iterations);
                } else {
                    *slot = Some((frame, iterations));
                }
            }
        }
        while let Some(mut frame) = (self.queue)() {
            let llr = frame.llr;
            write(&mut frame, llr.iter().map(|&llr| ratio(llr)));
            let is_codeword = code.contains(frame.word);
            frame.finish(is_codeword, llr.iter().any(|llr| llr.abs() < TIE), 0);
        }
    }
}

/// The channel's likelihood ratio. Only a known bit's lies beyond [`FLOOR`] or its inverse.
fn ratio(llr: f64) -> f64 {
    match llr {
        f64::INFINITY => POSTERIOR_FLOOR,
        f64::NEG_INFINITY => 1.0 / POSTERIOR_FLOOR,
        _ => (-llr.clamp(-MAX_LLR, MAX_LLR)).exp(),
    }
}

fn write(frame: &mut Frame, ratios: impl Iterator<Item = f64>) {
    let outputs = frame.word.iter_mut().zip(frame.posteriors.iter_mut());
    for ((value, posterior), ratio) in outputs.zip(ratios) {
        *value = u8::from(ratio > 1.0);
        *posterior = ratio / (1.0 + ratio);
    }
}

#[derive(Clone, Copy)]
struct Bit<L> {
    /// The channel's ratio times the messages of the last iteration.
    posterior: L,
    /// The channel's ratio times the messages of this iteration so far.
    product: L,
}

/// The probabilities that a sum of bits is even and odd.
#[derive(Clone, Copy)]
struct Parity<L> {
    even: L,
    odd: L,
}

impl<L: Lanes> Parity<L> {
    #[inline(always)]
    fn empty() -> Self {
        Self {
            even: L::splat(1.0),
            odd: L::splat(0.0),
        }
    }

    /// One bit, whose values have these weights.
    #[inline(always)]
    fn of(zero: L, one: L) -> Self {
        let scale = L::splat(1.0) / (zero + one);
        let (even, odd) = (zero * scale, one * scale);
        Self {
            even: L::select(even.lt(L::splat(CERTAIN)), L::splat(0.0), even),
            odd: L::select(odd.lt(L::splat(CERTAIN)), L::splat(0.0), odd),
        }
    }

    /// If either side is exactly even, so is the sum: an erasure stays one.
    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        Self {
            even: self.even * other.even + self.odd * other.odd,
            odd: self.even * other.odd + self.odd * other.even,
        }
    }
}

#[inline(always)]
fn clamp<L: Lanes>(ratio: L, floor: f64) -> L {
    ratio.max(L::splat(floor)).min(L::splat(1.0 / floor))
}

struct FactorGraph<'c, L> {
    checks: &'c Lists,
    channel: Vec<L>,
    bits: Vec<Bit<L>>,
    /// From checks to bits, by edge.
    messages: Vec<L>,
    /// For each edge of one check: the sum of the bits before it, and its own bit.
    forward: Vec<[Parity<L>; 2]>,
}

impl<'c, L: Lanes<Scalar = f64>> FactorGraph<'c, L> {
    fn new(length: usize, checks: &'c Lists) -> Self {
        let one = L::splat(1.0);
        let degree = checks.iter().map(<[u32]>::len).max().unwrap_or(0);
        let bit = Bit {
            posterior: one,
            product: one,
        };
        Self {
            checks,
            channel: vec![one; length],
            bits: vec![bit; length],
            messages: vec![one; checks.items().len()],
            forward: vec![[Parity::empty(); 2]; degree],
        }
    }

    fn load(&mut self, lane: usize, llr: &[f64]) {
        for ((bit, channel), &llr) in self.bits.iter_mut().zip(&mut self.channel).zip(llr) {
            let ratio = ratio(llr);
            for vector in [channel, &mut bit.posterior, &mut bit.product] {
                vector.as_mut_slice()[lane] = ratio;
            }
        }
    }

    /// Sends every check's messages. Those left in a `fresh` lane belong to an earlier frame.
    #[inline(always)]
    fn update_checks(&mut self, fresh: L::Mask) {
        for (check, members) in self.checks.iter().enumerate() {
            let messages = &mut self.messages[self.checks.range(check)];
            let forward = &mut self.forward[..members.len()];
            let mut before = Parity::empty();
            for ((&bit, &message), slot) in members.iter().zip(&*messages).zip(&mut *forward) {
                // The bit's message is its posterior divided by this check's.
                let message = L::select(fresh, L::splat(1.0), message);
                let own = Parity::of(message, self.bits[bit as usize].posterior);
                *slot = [before, own];
                before = before.plus(own);
            }
            let mut after = Parity::empty();
            for ((&bit, message), &[before, own]) in
                members.iter().zip(messages).zip(&*forward).rev()
            {
                let others = before.plus(after);
                *message = clamp(others.odd / others.even, FLOOR);
                let product = &mut self.bits[bit as usize].product;
                *product = clamp(*product * *message, POSTERIOR_FLOOR);
                after = after.plus(own);
            }
        }
    }

    /// Makes the products the posteriors, and gives the least distance of any from a tie.
    #[inline(always)]
    fn update_bits(&mut self) -> L {
        let mut margin = L::splat(1.0);
        for (bit, &channel) in self.bits.iter_mut().zip(&self.channel) {
            let known = L::splat(0.0).lt((channel - clamp(channel, FLOOR / 2.0)).abs());
            bit.posterior = L::select(known, channel, bit.product);
            bit.product = channel;
            margin = margin.min((bit.posterior - L::splat(1.0)).abs());
        }
        margin
    }

    /// 1 in the lanes whose decisions meet every check, and -1 in the others.
    #[inline(always)]
    fn parities(&self) -> L {
        let one = L::splat(1.0);
        let mut all = one;
        for members in self.checks.iter() {
            let mut signs = L::splat(0.0);
            for &bit in members {
                signs = signs.xor(one - self.bits[bit as usize].posterior);
            }
            all = all.min(one.xor(signs.sign()));
            if !L::any(L::splat(0.0).lt(all)) {
                break;
            }
        }
        all
    }
}
