//! Arithmetic that rounds in a chosen direction.

/// A float that is at most `numerator / denominator`, for a positive denominator.
pub(crate) fn ratio_down(numerator: i128, denominator: i128) -> f64 {
    let (top, bottom) = (numerator as f64, denominator as f64);
    let quotient = top / bottom;
    if top as i128 != numerator || bottom as i128 != denominator {
        // Three roundings, each by at most 2⁻⁵³ of the value.
        quotient - quotient.abs() * (4.0 * f64::EPSILON)
    } else if quotient.mul_add(bottom, -top) > 0.0 {
        quotient.next_down()
    } else {
        quotient
    }
}

/// A float that is at least `numerator / denominator`, for a positive denominator.
pub(crate) fn ratio_up(numerator: i128, denominator: i128) -> f64 {
    0.0 - ratio_down(-numerator, denominator)
}

/// A float that is at least `a + b`, and equal to it where that is a float.
pub(crate) fn add_up(a: f64, b: f64) -> f64 {
    let sum = a + b;
    // Knuth's two-sum gives the rounding error exactly.
    let part = sum - a;
    let error = (a - (sum - part)) + (b - part);
    let overflowed = sum == f64::NEG_INFINITY && a.is_finite() && b.is_finite();
    if error > 0.0 || overflowed {
        sum.next_up()
    } else {
        sum
    }
}

/// A float that is at most `a + b`, and equal to it where that is a float.
pub(crate) fn add_down(a: f64, b: f64) -> f64 {
    0.0 - add_up(-a, -b)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exact_results_stay_and_others_are_bracketed() {
        assert_eq!((ratio_down(6, 3), ratio_up(6, 3)), (2.0, 2.0));
        assert_eq!(ratio_down(1, 3).next_up(), ratio_up(1, 3));
        assert_eq!(ratio_down(-1, 10).next_up(), ratio_up(-1, 10));
        let odd = (1 << 80) + 1;
        assert!((ratio_down(odd, 1) as i128) < odd && (ratio_up(odd, 1) as i128) > odd);
        assert_eq!((add_down(1.0, 0.5), add_up(1.0, 0.5)), (1.5, 1.5));
        assert_eq!(
            (add_down(1.0, 1e-30), add_up(1.0, 1e-30)),
            (1.0, 1.0_f64.next_up())
        );
        assert_eq!(add_down(f64::MAX, f64::MAX), f64::MAX);
    }
}
