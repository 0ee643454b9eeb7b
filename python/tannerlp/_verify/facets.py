"""Checks that a list of inequalities holds every facet of a local polytope that misses zero."""

import math

from .reader import require

Vector = tuple[int, ...]


def _combine(a: int, u: Vector, b: int, v: Vector) -> Vector:
    total = [a * x + b * y for x, y in zip(u, v, strict=True)]
    divisor = math.gcd(*total) or 1
    return tuple(x // divisor for x in total)


def _facets(points: list[Vector]) -> list[Vector]:
    """Each facet as its slack at every point, by the double description method.

    The slacks of all affine functions form a space. Facets are the extreme rays of its part in
    which no slack is negative, and that part is cut out one point at a time.
    """
    lines = [(1,) * len(points), *zip(*points, strict=True)]
    rays: list[tuple[Vector, int]] = []  # Each with the set of earlier points where it is 0.
    rank = 0
    for k in range(len(points)):
        if pivot := next((line for line in lines if line[k]), None):
            lines.remove(pivot)
            pivot = pivot if pivot[k] > 0 else tuple(-x for x in pivot)
            lines = [_combine(pivot[k], line, -line[k], pivot) for line in lines]
            rays = [
                (_combine(pivot[k], ray, -ray[k], pivot), zeros | 1 << k) for ray, zeros in rays
            ]
            rays.append((pivot, (1 << k) - 1))
            rank += 1
            continue
        kept = [(ray, zeros | (ray[k] == 0) << k) for ray, zeros in rays if ray[k] >= 0]
        above = [(ray, zeros) for ray, zeros in rays if ray[k] > 0]
        for low, low_zeros in ((ray, zeros) for ray, zeros in rays if ray[k] < 0):
            for high, high_zeros in above:
                shared = low_zeros & high_zeros
                # Two rays are adjacent if no third is 0 wherever both are.
                if (
                    shared.bit_count() >= rank - 2
                    and sum(shared & zeros == shared for _, zeros in rays) == 2
                ):
                    kept.append((_combine(high[k], low, -low[k], high), shared | 1 << k))
        rays = kept
    return [_combine(1, ray, 0, ray) for ray, _ in rays]


def check_facets(points: list[Vector], rows: list[list[int]]) -> None:
    """Each row is `level, a` for `a·c <= level`. The points are the local codewords."""
    points = sorted(points)
    require(all(row[0] > 0 for row in rows), "a facet passes through zero")
    slacks = (
        tuple(row[0] - sum(a * x for a, x in zip(row[1:], point, strict=True)) for point in points)
        for row in rows
    )
    given = {_combine(1, slack, 0, slack) for slack in slacks}
    facets = _facets(points) if len(points) > 1 else []
    require(all(facet in given for facet in facets if facet[0] > 0), "a facet is missing")
