"""Writers of the published layouts. Each draws a file's text, its options and its matrix."""

import struct

import numpy as np

# The powers of x, modulo x^3+x+1 and x^4+x+1.
POWERS = {8: [1, 2, 4, 3, 6, 7, 5], 16: [1, 2, 4, 8, 3, 6, 12, 11, 5, 10, 7, 14, 15, 13, 9]}


def lines(rows, separator=" "):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def lifted(table, z):
    """The matrix of a table whose cells are lists of shifts."""
    eye = np.eye(z, dtype=int)
    return np.block(
        [[sum((np.roll(eye, s, 1) for s in cell), 0 * eye) for cell in row] for row in table]
    )


def table_of(rng, z, most=1):
    height = rng.integers(2, 6)
    counts = rng.choice([0, 1, 1, most], (height, height + rng.integers(1, 6)))
    counts[0, 0] = 1
    return [[rng.permutation(z)[:count].tolist() for count in row] for row in counts]


def cells(table, zero="-1", join="+", form="{}"):
    def cell(shifts):
        text = join.join(map(str, shifts)) or zero
        return form.format(text) if len(shifts) > 1 else text

    return [[cell(shifts) for shifts in row] for row in table]


def sparse(rng):
    """A matrix without empty rows or columns. Its rows, or its columns, may have one degree."""
    if rng.random() < 0.3:
        layer = np.repeat(np.eye(rng.integers(3, 8), dtype=int), rng.integers(3, 7), 1)
        return np.vstack([rng.permutation(layer, 1) for _ in range(rng.integers(2, 4))])
    height = rng.integers(4, 13)
    width, degrees = height + rng.integers(2, 20), [[2], [3], [1, 2, 3], [2, 4]][rng.integers(4)]
    while True:
        matrix = np.array(
            [rng.permutation(height) < rng.choice(degrees) for _ in range(width)], int
        ).T
        if matrix.sum(axis=1).min() >= 2 and matrix.sum(axis=1).max() > 2:
            return matrix


def supports(matrix, first):
    return [(np.flatnonzero(row) + first).tolist() for row in matrix]


def base(write, most=1, **spelling):
    def draw(rng):
        table = table_of(rng, z := int(rng.integers(3, 30)), most)
        return write(cells(table, **spelling)), {"lift": z}, lifted(table, z)

    return draw


def large_shifts(rng):
    table, z = table_of(rng, 384), int(rng.integers(2, 30))
    return lines(cells(table), ";"), {"lift": z}, lifted(table, z)


def lifting_sets(rng):
    index, table = rng.integers(8), table_of(rng, 1)
    z = int((2, 3, 5, 7, 9, 11, 13, 15)[index] << rng.integers(3))
    table[-1][-1], text = [0], "Row i;Column j;Set index;;;;;;;\n;;0;1;2;3;4;5;6;7\n"
    for i, row in enumerate(table):
        for count, j in enumerate(j for j, cell in enumerate(row) if cell):
            shifts = rng.integers(0, 384, 8)
            row[j] = [shifts[index]]
            text += lines([["" if count else i, j, *shifts]], ";")
    return text, {"lift": z}, lifted(table, z)


def checks(is_headed):
    def draw(rng):
        matrix = sparse(rng)
        header = [matrix.shape[::-1]] * is_headed
        return lines(header + supports(matrix, rng.integers(2))), {}, matrix

    return draw


def dvb(rng):
    groups, m = rng.integers(1, 4), 360 * int(rng.integers(1, 3))
    table = [rng.permutation(m)[: rng.integers(2, 6)].tolist() for _ in range(groups)]
    matrix = np.zeros((m, 360 * groups), np.int8)
    for group, addresses in enumerate(table):
        for address in addresses:
            j = np.arange(360)
            matrix[(address + j * m // 360) % m, 360 * group + j] = 1
    matrix = np.c_[matrix, np.eye(m, dtype=np.int8) + np.eye(m, k=-1, dtype=np.int8)]
    return lines(table, rng.choice([",", " "])), {"length": matrix.shape[1]}, matrix


def coordinates(rng):
    entries = rng.permutation(np.argwhere(matrix := sparse(rng))) + rng.integers(2)
    return lines(entries), {"format": "coordinates"}, matrix


def libldpc(rng):
    m, n = (matrix := sparse(rng)).shape
    header = f"nc: {n}\nmc: {m}\nnct: {n - 2}\nmct: {m}\nnnz: {matrix.sum()}\n"
    return f"{header}puncture [2]: 0 3\nshorten [0]: \n{lines(np.argwhere(matrix))}", {}, matrix


def exponents(rng):
    """A field's size, a matrix of exponents with -1 for zero, and the matrix itself."""
    q, pattern = int(rng.choice([8, 16])), sparse(rng)
    written = np.where(pattern, rng.integers(0, q - 1, pattern.shape), -1)
    return q, written, np.array([*POWERS[q], 0])[written]


def nonbinary_rows(rng):
    q, written, matrix = exponents(rng)
    rows = [[f"{j + 1} {row[j]}" for j in np.flatnonzero(row >= 0)] for row in written]
    degrees = [np.count_nonzero(matrix, axis) for axis in (0, 1)]
    return lines([[*matrix.shape[::-1], q], *degrees, *rows]), {}, matrix


def mtx(field, entries, shape):
    head = f"%%MatrixMarket matrix coordinate integer general\n% Field: {field}\n"
    return head + lines([[*shape, len(entries)], *entries])


def mtx_extension(rng):
    q, written, matrix = exponents(rng)
    field = rng.choice([f"GF({q})", f"GF(2^{q.bit_length() - 1})"])
    field += f" PrimitiveP(x): x^{q.bit_length() - 1}+x+1" * rng.integers(2)
    places = np.argwhere((matrix > 0) | (rng.random(matrix.shape) < 0.1))
    return mtx(field, [(i + 1, j + 1, written[i, j]) for i, j in places], matrix.shape), {}, matrix


def mtx_prime(rng):
    p, pattern = rng.choice([2, 3, 7]), sparse(rng)
    written = pattern * rng.integers(-9, 10, pattern.shape)
    entries = [(i + 1, j + 1, written[i, j]) for i, j in np.argwhere(written)]
    return mtx(f"GF({p})", entries, written.shape), {}, written % p


def dense_exponents(rng):
    q, written, matrix = exponents(rng)
    return lines(written + 1), {"alphabet": q, "coefficients": "exponent+1"}, matrix


def pchk(rng):
    matrix = sparse(rng)
    matrix[rng.integers(len(matrix))] = 0
    words = [0x5080, *matrix.shape]
    for i, row in enumerate(supports(matrix, 1)):
        words += [-i - 1, *row] if row else []
    return struct.pack(f"<{len(words) + 1}i", *words, 0), {}, matrix


def peg(is_one_line):
    def draw(rng):
        rows = supports(matrix := sparse(rng), 1)
        sizes = [*matrix.shape[::-1], degree := max(map(len, rows))]
        padded = [row + [0] * (degree - len(row)) for row in [sizes] * is_one_line + rows]
        return lines(padded if is_one_line else [[size] for size in sizes] + padded), {}, matrix

    return draw


def qc(order, most=1):
    def draw(rng):
        table = table_of(rng, z := int(rng.integers(3, 30)), most)
        sizes = {"Z": z, "rows": len(table), "columns": len(table[0])}
        return lines([[sizes[key] for key in order], *cells(table, join="&")]), {}, lifted(table, z)

    return draw


def short_alist(first):
    def draw(rng):
        matrix = sparse(rng)
        largest = [matrix.sum(axis).max() for axis in (0, 1)]
        return lines([matrix.shape[::-1], largest, *supports(matrix.T, first)]), {}, matrix

    return draw


def matlab(rows):
    return "Hb = [" + ";\n      ".join(map(" ".join, rows)) + "];\n"


def python(rows):
    return "base = np.array([\n" + "".join(f"    [{', '.join(row)}],\n" for row in rows) + "])\n"


LAYOUTS = {
    "shifts": base(lines),
    "shifts with dashes": base(lines, zero="-"),
    "shifts with commas": base(lambda rows: lines(rows, ",")),
    "shifts in MATLAB": base(matlab),
    "shifts in Python": base(python),
    "sums of shifts": base(lines, 3),
    "tuples of shifts": base(lines, 2, join=",", form="({})"),
    "large shifts": large_shifts,
    "lifting sets": lifting_sets,
    "checks": checks(False),
    "checks with sizes": checks(True),
    "dvb": dvb,
    "coordinates": coordinates,
    "libldpc": libldpc,
    "nonbinary rows": nonbinary_rows,
    "mtx over an extension": mtx_extension,
    "mtx over a prime field": mtx_prime,
    "dense exponents": dense_exponents,
    "pchk": pchk,
    "peg on three lines": peg(False),
    "peg on one line": peg(True),
    "qc with Z first": qc(["Z", "rows", "columns"]),
    "qc with rows first": qc(["rows", "columns", "Z"]),
    "qc with sums": qc(["columns", "rows", "Z"], 3),
    "short alist": short_alist(1),
    "short alist from 0": short_alist(0),
}

DRESSES = {
    "plain": lambda text: text,
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "tabs": lambda text: text.replace(" ", "\t"),
    "wide": lambda text: text.replace(" ", "   ").replace("\n", " \n  "),
    "blank lines": lambda text: "\n" + text.replace("\n", "\n\n"),
    "title": lambda text: f"Parity-check matrix of a rate 1/2 code\n\n{text}",
}


def dressed(content, dress):
    return DRESSES[dress](content) if isinstance(content, str) else content
