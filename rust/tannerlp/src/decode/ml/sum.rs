//! Exact sums of doubles, so that costs compare rightly however far apart their sizes are.

/// `Σ limbs[i] · 2^(32 i − 1074)`. A limb has room for 2⁴¹ terms.
#[derive(Clone)]
pub(super) struct Sum {
    limbs: [i128; 64],
    /// The limbs outside `first..=last` are 0.
    first: usize,
    last: usize,
}

impl Sum {
    pub fn of(terms: impl IntoIterator<Item = f64>) -> Self {
        let zero = Self {
            limbs: [0; 64],
            first: 63,
            last: 0,
        };
        zero.plus(terms)
    }

    /// Infinite terms count as 0.
    pub fn plus(mut self, terms: impl IntoIterator<Item = f64>) -> Self {
        for term in terms.into_iter().filter(|x| x.is_finite() && *x != 0.0) {
            let bits = term.abs().to_bits();
            let place = (bits >> 52).max(1) - 1;
            let size = i128::from(bits - (place << 52)) << (place % 32);
            let limb = place as usize / 32;
            self.limbs[limb] += if term < 0.0 { -size } else { size };
            (self.first, self.last) = (self.first.min(limb), self.last.max(limb));
        }
        self
    }

    /// The least double that is no less than the sum. It has the sum's sign.
    pub fn up(&self) -> f64 {
        self.rounded_up(0)
    }

    /// A double that is no less than the sum times `2^power`.
    pub fn scaled_up(&self, power: i32) -> f64 {
        self.rounded_up(power).next_up()
    }

    /// It may be too low only where `power` makes it underflow.
    fn rounded_up(&self, power: i32) -> f64 {
        let (mut digits, mut top) = ([0_u32; 64], 0_i128);
        let used = self.first.min(self.last)..self.last + 1;
        for index in used.clone() {
            top += self.limbs[index];
            (digits[index], top) = (top as u32, top >> 32);
        }
        let mut next = used.end;
        while next > used.start && top.abs() < 1 << 90 {
            next -= 1;
            top = (top << 32) + i128::from(digits[next]);
        }
        top += i128::from(digits[used.start..next].iter().any(|&digit| digit != 0));
        let mut value = top as f64;
        if (value as i128) < top {
            value = value.next_up();
        }
        let mut power = power + 32 * next as i32 - 1074;
        while power != 0 {
            let step = power.clamp(-1000, 1000);
            (value, power) = (value * two_to(step), power - step);
        }
        value.max(f64::MIN)
    }
}

/// `2^power`, for a power from −1022 to 1023.
pub(super) fn two_to(power: i32) -> f64 {
    f64::from_bits(((power + 1023) as u64) << 52)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sum_is_exact_and_rounds_up() {
        let up = |terms: &[f64]| Sum::of(terms.iter().copied()).up();
        assert_eq!(up(&[]), 0.0);
        assert_eq!(up(&[0.1, f64::NEG_INFINITY, -0.1]), 0.0);
        assert_eq!(up(&[1e300, -5e-324, -1e300]), -5e-324);
        assert_eq!(up(&[1.0, 1e-300]), 1.0_f64.next_up());
        assert_eq!(up(&[-1.0, -1e-300]), -1.0);
        assert_eq!(up(&[-1.0, 1e-300]), (-1.0_f64).next_up());
        assert_eq!(up(&[f64::MAX, f64::MAX, f64::MIN]), f64::MAX);
        assert_eq!(up(&[f64::MAX; 2]), f64::INFINITY);
        assert_eq!(up(&[f64::MIN; 2]), f64::MIN);
        let scaled = Sum::of([two_to(1023); 6]).scaled_up(-1022);
        assert_eq!(scaled, 12.0_f64.next_up());
    }
}
