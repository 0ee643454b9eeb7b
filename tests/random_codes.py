"""Small seeded codes with every oddity that real files have."""

import numpy as np

import tannerlp as tl


def binary(seed, longest=13):
    """Irregular; some have empty or repeated rows and columns, short checks or dimension 0."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(1, longest + 1)) if seed % 4 == 0 else int(rng.integers(7, longest + 1))
    m = int(rng.integers(1, n + 4)) if seed % 3 == 0 else int(rng.integers(n // 2 + 1, n + 1))
    H = np.zeros((m, n), int)
    for row in H:
        degree = rng.integers(0, 6) if seed % 2 else rng.integers(3, 7)
        row[rng.choice(n, min(n, degree), replace=False)] = 1
    if seed % 5 == 0:
        H[rng.integers(m)] = H[rng.integers(m)]
    if seed % 7 == 0:
        H[:, rng.integers(n)] = H[:, rng.integers(n)]
    return tl.Code(H)


def quasi_cyclic(seed):
    rng = np.random.default_rng(seed)
    z = int(rng.integers(2, 5))
    return tl.codes.quasi_cyclic(rng.integers(-1, z, (int(rng.integers(2, 4)), 4)).tolist(), z)


def merged(seed):
    code, rng = binary(2 * seed, 10), np.random.default_rng(seed)
    if code.checks < 2:
        return code
    sizes = rng.integers(2, min(code.checks, 5) + 1, 2)
    return code.merge([rng.choice(code.checks, size, replace=False).tolist() for size in sizes])


def generalized(seed):
    """Binary nodes of up to five rows, most of which need a trellis."""
    rng, n, nodes = np.random.default_rng(seed), 14, []
    for _ in range(rng.integers(3, 5)):
        degree = int(rng.integers(5, 9))
        rows = rng.integers(0, 2, (int(rng.integers(1, degree - 2)), degree))
        nodes.append((tl.LocalCode(rows), rng.choice(n, degree, replace=False).tolist()))
    return tl.Code.generalized(n, nodes)


def nonbinary(seed, alphabets=("GF(3)", "GF(4)", "Z(4)", "GF(5)")):
    """Checks of degree 2 and 3, whose coefficients are units."""
    rng, alphabet = np.random.default_rng(seed), alphabets[seed % len(alphabets)]
    q = int(alphabet[-2])
    units = [a for a in range(1, q) if alphabet[0] == "G" or np.gcd(a, q) == 1]
    H = np.zeros((int(rng.integers(3, 6)), 6), int)
    for row in H:
        degree = 2 if rng.random() < 0.2 else 3
        row[rng.choice(6, degree, replace=False)] = rng.choice(units, degree)
    return tl.Code(H, alphabet)


def over_a_ring(seed):
    """Coefficients that may divide zero."""
    rng, q = np.random.default_rng(seed), (4, 6)[seed % 2]
    H = np.zeros((4, 5), int)
    for row in H:
        row[rng.choice(5, 7 - q if q == 4 else 2, replace=False)] = rng.integers(1, q)
    return tl.Code(H, f"Z({q})")


FAMILIES = {
    "quasi_cyclic": (quasi_cyclic, 30),
    "merged": (merged, 30),
    "generalized": (generalized, 16),
    "nonbinary": (nonbinary, 16),
}
