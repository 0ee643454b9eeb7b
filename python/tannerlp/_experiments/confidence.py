"""95% confidence intervals for error rates."""

TAIL = 0.025


def clopper_pearson(errors: float, trials: float) -> tuple[float, float]:
    """The exact binomial interval."""
    from scipy.special import betaincinv

    lower = betaincinv(errors, trials - errors + 1, TAIL) if errors > 0 else 0.0
    upper = betaincinv(errors + 1, trials - errors, 1 - TAIL) if errors < trials else 1.0
    return float(lower), float(upper)


def korn_graubard(errors: int, squares: int, frames: int, bits: int) -> tuple[float, float]:
    """The interval for errors that come in bursts, in frames of `bits` bits each.

    `squares` sums the squares of the frames' error counts. Only frames are independent, so this
    is the binomial interval for the number of trials that would give the variance seen.
    """
    rate = errors / (frames * bits)
    spread = frames * squares - errors**2
    trials = float(frames)
    if spread > 0:
        variance = spread / (frames**2 * (frames - 1) * bits**2)
        trials = min(max(rate * (1 - rate) / variance, frames), frames * bits)
    return clopper_pearson(rate * trials, trials)
