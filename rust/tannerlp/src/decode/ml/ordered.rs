//! Ordered statistics: a cheap codeword that agrees with a point on its most reliable symbols.

use super::erasures::syndrome;
use super::frame::Frame;
use crate::code::Alphabet;
use crate::codewords::symbols::Symbols;
use crate::relaxation::{Bit, Fixings};

/// The most operations on packets in one elimination, and the most packets.
const MAX_WORK: usize = 1 << 32;
const MAX_PACKETS: usize = 1 << 23;
/// What a whole share in the point counts for a value's reliability, in typical costs.
const TRUST: f64 = 12.0;
/// The changes of one information symbol that are also tried in pairs.
const PAIRED: usize = 64;

impl Frame<'_> {
    /// About the operations that [`Frame::reencode`] takes.
    pub fn reencoding_work(&self) -> usize {
        let matrix = &self.decoder.matrix;
        let lanes = if matrix.alphabet.size() == 2 { 64 } else { 1 };
        let (rows, length) = (matrix.rows.len(), matrix.length);
        (length * rows.div_ceil(lanes)).saturating_mul(rows.min(length))
    }

    /// Offers a codeword near the point. It takes a field, and a code that is not too long.
    pub fn reencode(&mut self, fixings: &Fixings, point: &[f64], scale: f64) {
        let alphabet = &self.decoder.matrix.alphabet;
        let word = match alphabet.size() {
            _ if !alphabet.is_field() || self.reencoding_work() > MAX_WORK => None,
            2 => self.reencoded::<u64>(fixings, point, scale),
            _ => self.reencoded::<u8>(fixings, point, scale),
        };
        if let Some(word) = word {
            self.offer(word);
        }
    }

    /// The cost of a symbol's value, which is infinite if the fixings rule it out.
    fn value_cost(&self, fixings: &Fixings, symbol: usize, value: u8) -> f64 {
        let Some(place) = value.checked_sub(1) else {
            return 0.0;
        };
        let bit = symbol * self.graph.symbol_bits + usize::from(place);
        match fixings.bits()[bit] {
            Bit::Zero => f64::INFINITY,
            _ => self.llr[bit],
        }
    }

    /// The point's decision, and the free symbols from the least reliable.
    fn ranked(&self, fixings: &Fixings, point: &[f64], scale: f64) -> (Vec<u8>, Vec<usize>) {
        let width = self.graph.symbol_bits;
        let mut word = self.graph.word(fixings.ones().iter().copied());
        let mut order = Vec::new();
        for symbol in self.free_symbols(fixings) {
            let shares = &point[symbol * width..][..width];
            let (mut best, mut second) = (TRUST * (1.0 - shares.iter().sum::<f64>()), f64::MIN);
            for (value, share) in (1..=u8::MAX).zip(shares) {
                let merit = TRUST * share - self.value_cost(fixings, symbol, value) / scale;
                second = second.max(merit.min(best));
                if merit > best {
                    (best, word[symbol]) = (merit, value);
                }
            }
            order.push((best - second, symbol));
        }
        order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        (word, order.into_iter().map(|pair| pair.1).collect())
    }

    fn reencoded<P: Symbols + Into<u64>>(
        &self,
        fixings: &Fixings,
        point: &[f64],
        scale: f64,
    ) -> Option<Vec<u8>> {
        let (matrix, field) = (&self.decoder.matrix, &self.decoder.matrix.alphabet);
        let (mut word, order) = self.ranked(fixings, point, scale);
        let (rows, stride) = (
            matrix.rows.len(),
            matrix.rows.len().div_ceil(P::LANES).max(1),
        );
        (order.len() * stride <= MAX_PACKETS && rows <= MAX_PACKETS / 256).then_some(())?;

        // The free symbols' columns in order, and then what the word lacks to meet each row.
        let mut columns = vec![P::default(); (order.len() + 1) * stride];
        let mut places = vec![None; matrix.length];
        (order.iter().enumerate()).for_each(|(place, &symbol)| places[symbol] = Some(place));
        for (row, sum) in syndrome(matrix, &word).enumerate() {
            let entries = matrix.row(row).filter_map(|(at, a)| Some((places[at]?, a)));
            for (place, a) in entries.chain([(order.len(), field.neg(sum))]) {
                P::add_at(&mut columns[place * stride..], row, a, field);
            }
        }
        let (mut pivots, mut information) = (vec![None; rows], Vec::new());
        for (place, &symbol) in order.iter().enumerate() {
            (place % 256 != 255 || !self.control.stopped()).then_some(())?;
            let (column, later) = columns[place * stride..].split_at_mut(stride);
            let pivot = entries(column, field).find(|&(row, _)| pivots[row].is_none());
            let Some((row, entry)) = pivot else {
                information.push(place);
                continue;
            };
            // The row operations that would leave this column a single 1, applied to the others.
            pivots[row] = Some(symbol);
            P::add_at(column, row, field.neg(1), field);
            let factor = field.neg(field.inverse(entry)?);
            for other in later.chunks_exact_mut(stride) {
                let own = P::at(other, row);
                let times = if P::LANES > 1 {
                    own
                } else {
                    field.mul(factor, own)
                };
                for (packet, &term) in other.iter_mut().zip(&*column) {
                    *packet = packet.add_scaled(times, term, field);
                }
            }
        }
        let column = |place: usize| &columns[place * stride..][..stride];
        let lack = column(order.len());
        entries(lack, field).try_for_each(|(row, _)| pivots[row].map(drop))?;

        // What it costs to add each value of each byte of such a column to the pivot symbols.
        let rise = |symbol: usize, a: u8| {
            let cost = |value| self.value_cost(fixings, symbol, value);
            cost(field.add(word[symbol], a)) - cost(word[symbol])
        };
        let mut tables = vec![[0.0; 256]; stride * size_of::<P>()];
        for (index, table) in tables.iter_mut().enumerate() {
            let rise = |row: usize, a| Some(rise((*pivots.get(row)?)?, a));
            if P::LANES == 1 {
                (field.symbols())
                    .for_each(|a| table[usize::from(a)] = rise(index, a).unwrap_or(0.0));
                continue;
            }
            for bit in 0..8 {
                let ((old, new), rise) = (table.split_at_mut(1 << bit), rise(8 * index + bit, 1));
                (new.iter_mut().zip(old)).for_each(|(new, old)| *new = *old + rise.unwrap_or(0.0));
            }
        }
        let cost = |lack: &[P], (own, place, a): (f64, usize, u8)| {
            let packets = lack.iter().zip(column(place));
            let costs =
                packets
                    .zip(tables.chunks_exact(size_of::<P>()))
                    .map(|((lack, &term), tables)| {
                        let bytes = lack
                            .add_scaled(field.neg(a), term, field)
                            .into()
                            .to_le_bytes();
                        (tables.iter().zip(bytes))
                            .map(|(table, byte)| table[usize::from(byte)])
                            .sum::<f64>()
                    });
            own + costs.sum::<f64>()
        };

        // The changes of one information symbol, after one that changes nothing.
        let mut changes = vec![(0.0, 0, 0)];
        for &place in &information {
            changes.extend((field.symbols().skip(1)).map(|a| (rise(order[place], a), place, a)));
        }
        let (mut best, mut rest) = ((f64::INFINITY, [changes[0]; 2]), lack.to_vec());
        for (index, &first) in changes.iter().enumerate().take(PAIRED) {
            rest.copy_from_slice(lack);
            P::add_multiple(&mut rest, field.neg(first.2), column(first.1), field);
            let seconds = if index == 0 {
                &changes[..]
            } else {
                &changes[1..index]
            };
            for &second in seconds
                .iter()
                .filter(|second| index == 0 || second.1 != first.1)
            {
                let total = first.0 + cost(&rest, second);
                if total < best.0 {
                    best = (total, [first, second]);
                }
            }
        }
        rest.copy_from_slice(lack);
        for (_, place, a) in best.1.into_iter().filter(|change| change.2 != 0) {
            P::add_multiple(&mut rest, field.neg(a), column(place), field);
            word[order[place]] = field.add(word[order[place]], a);
        }
        for (row, a) in entries(&rest, field) {
            word[pivots[row]?] = field.add(word[pivots[row]?], a);
        }
        Some(word)
    }
}

/// The nonzero entries of a packed vector, with their places.
fn entries<P: Symbols>(vector: &[P], field: &Alphabet) -> impl Iterator<Item = (usize, u8)> {
    vector.iter().enumerate().flat_map(move |(index, &packet)| {
        let mut rest = packet;
        std::iter::from_fn(move || {
            let lane = (rest != P::default()).then(|| rest.first())?;
            let entry = rest.get(lane);
            rest = match P::LANES {
                1 => P::default(),
                _ => rest.add_scaled(1, P::single(lane, 1), field),
            };
            Some((index * P::LANES + lane, entry))
        })
    })
}
