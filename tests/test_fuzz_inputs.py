"""Damaged input gives a result or a one-line `InputError`, and nothing else."""

import io
import os
import random
import time
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from layouts import LAYOUTS

from tannerlp import Code, InputError, codes
from tannerlp._formats import detect
from tannerlp._formats.llr import read_llrs
from tannerlp._formats.permutations import read_permutations

pytestmark = pytest.mark.filterwarnings("error", "ignore::tannerlp.InputWarning")

ROUNDS = int(os.environ.get("TANNERLP_FUZZ_ROUNDS", 150))
FIXTURES = Path(__file__).parent / "fixtures" / "codes"
PIECES = [
    *(bytes([byte]) for byte in b'0129 \n\t,;"[]{}-+.e#%=:&()x\0\xff'),
    *b"-1 255 4194305 99999999999999999999 1e999 nan inf null true [] {} ... 0.5".split(),
    "²\u0663".encode(),
]


@pytest.fixture(autouse=True)
def capped_memory():
    """A reader that takes 2 GiB more than the process has now gets a `MemoryError`."""
    if not (pages := Path("/proc/self/statm")).exists():
        yield
        return
    import resource

    if (limits := resource.getrlimit(resource.RLIMIT_AS))[0] == resource.RLIM_INFINITY:
        size = int(pages.read_text().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (size + (2 << 30), limits[1]))
    yield
    resource.setrlimit(resource.RLIMIT_AS, limits)


def mat_4(matrix):
    scipy.io.savemat(file := io.BytesIO(), {"H": matrix, "name": "text"}, format="4")
    return file.getvalue()


def mat_file(matrix):
    scipy.io.savemat(file := io.BytesIO(), {"H": matrix, "name": "text"})
    return b"MATLAB 5.0 MAT-file".ljust(116) + file.getvalue()[116:]  # without the date


CODES = {path.name: path.read_bytes() for path in sorted(FIXTURES.iterdir())} | {
    "short alist": b"4 2\n2 3\n1 0\n1 2\n1 2\n2 0\n",
    "nonbinary alist": b"3 1 8\n1 3\n1 1 1\n3\n1 1\n1 3\n1 5\n1 1 2 3 3 5\n",
    "array mtx": b"%%MatrixMarket matrix array real symmetric\n2 2\n1\n1.0\n0\n",
    "punctured qc": b"3 1 2\n0 -1 1\n1 0 1\n",
    "matlab": b"H = [1 0 ...\n 1; 0, 1, 1];\n",
    "nested": b"array([[1, 0, 1],\n [0, 1, 1]], dtype=int)\n",
    "labelled": b'Title\n"",a,b,c\n"1",1,0,1\n"2",0,1,1\n',
    "digits": b"101\n011\n",
    "codewords": b'{"format": "tannerlp-code", "version": 1, "length": 2, "alphabet": "Z(4)", '
    b'"local_codes": {"a": {"codewords": [[0, 0], [2, 2]]}}, '
    b'"nodes": [{"local_code": "a", "variables": [1, 0]}]}',
    "octave": b"# name: n\n# type: scalar\n3\n"
    b"# name: H\n# type: matrix\n# ndims: 2\n 1 2\n 1\n 1\n",
    "sparse octave": b"# name: H\n# type: sparse matrix\n# nnz: 1\n"
    b"# rows: 1\n# columns: 2\n1 2 1\n",
    "dense mat 4": mat_4(np.eye(2, 3)),
    "sparse mat 4": mat_4(scipy.sparse.csc_array(np.eye(2, 3))),
    "struct mat": mat_file({"x": np.eye(2)}),
    "dense mat": mat_file(np.eye(2, 3)),
    "sparse mat": mat_file(scipy.sparse.csc_array(np.eye(2, 3))),
}


def mutations(content, rounds):
    rng = random.Random(content)
    is_binary = b"\0" in content
    for _ in range(rounds):
        data = bytearray(content)
        for _ in range(rng.choice([1, 1, 2, 5])):
            at = rng.randrange(len(data) + 1)
            if is_binary and rng.random() < 0.9:
                data[at : at + 1] = [rng.choice([0, 1, 5, 14, 128, 255, rng.randrange(256)])]
            else:
                piece = rng.choice(
                    [b"", rng.choice(PIECES), rng.choice(PIECES), data[at // 2 : at]]
                )
                data[at : at + rng.choice([0, 1, 1, 2, 8, len(data)])] = piece
        yield bytes(data)


def refusals(content, read, rounds=ROUNDS):
    count = 0
    for data in mutations(content, rounds):
        start = time.process_time()
        try:
            read(data)
        except InputError as error:
            assert "\n" not in str(error), data
            count += 1
        except FileNotFoundError:  # A damaged name of a local code is taken for a file's.
            count += 1
        except Exception as error:
            raise AssertionError(data) from error
        assert time.process_time() - start < 10, data
    return count


@pytest.mark.parametrize("name", CODES)
def test_no_damaged_code_crashes_its_reader(saved, name):
    assert refusals(CODES[name], lambda data: Code.from_file(saved(data)))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_no_damaged_layout_crashes_its_reader(saved, layout):
    content, options, _ = LAYOUTS[layout](np.random.default_rng(0))
    content, formats = content.encode() if isinstance(content, str) else content, detect.names()

    def read(data):
        rng = random.Random(data)
        other = {"format": rng.choice(formats)} if rng.random() < 0.3 else {}
        Code.from_file(saved(data), **options | other)

    assert refusals(content, read, ROUNDS // 3)


@pytest.mark.parametrize(
    "content",
    [
        b"bit,llr,note\n0,1.5,ok\n1,-2,\n2,3,weak\n",
        b"1.5 -2 3e1\n0 inf 1\n",
        b"a;b;c\n1,5;2;-3,5\n",
        b"[[1, 2,\n 3], [4, 5, 6]]",
        b"1\n2\n3\n",
    ],
)
def test_no_damaged_llr_file_crashes_its_reader(saved, content):
    def read(data):
        sent = (None, 2)[len(data) % 2]
        frames = read_llrs(saved(data), 3, sent=sent)
        assert frames.shape[1] in (3, sent)
        assert not np.isnan(frames).any()

    assert refusals(content, read)


def test_no_damaged_permutation_crashes_its_reader(saved):
    assert refusals(b"1 2 0\n[2, 1, 0]\n", lambda data: read_permutations(saved(data), 3))


@pytest.mark.parametrize(
    "spec",
    [
        b"gallager:n=8,dv=2,dc=4,alphabet=GF(4),polynomial=x^2+x+1",
        b"quasi-cyclic:z=5,shifts=0 1+2/-1 3",
        b"gldpc:local=spc(n=3),n=6",
    ],
)
def test_no_damaged_construction_crashes(spec):
    name, _, arguments = spec.partition(b":")
    assert refusals(arguments, lambda data: codes.load((name + b":" + data).decode("latin-1")))


@pytest.mark.parametrize(
    "unit", [" ", "\t", ",", ";", '"', "[", "(", "1", "a", "#", ".", "\n", "] ", "1+", "- "]
)
def test_long_runs_of_one_character_do_not_stall_a_reader(saved, unit):
    for before in ("", "1 0 1\n1", "[1 0]", "1,0,"):
        path = saved(f"{before}{unit * 100_000}x?\n")
        for read in (Code.from_file, lambda path: read_llrs(path, 7)):
            try:
                read(path)
            except InputError as error:
                assert len(str(error)) < 500
