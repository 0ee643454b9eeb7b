"""The quantum readers claim no classical file, and refuse a damaged one in one line."""

import contextlib
import time
import tracemalloc

import pytest
from test_fuzz_inputs import CODES, refusals

from tannerlp import InputError
from tannerlp._formats.text import decode
from tannerlp._quantum import read_circuit, read_dem, read_paulis, read_supports
from tannerlp.codes import bb

pytestmark = pytest.mark.filterwarnings("error", "ignore::tannerlp.InputWarning")

SAMPLES = {
    read_supports: b'{"n": 4, "checks": {"X": [[0, 1, 2, 3]],\n"Z": [[0, 1], [2, 3]]}}',
    read_paulis: b"# five\n+XZZX_\n-IXZZX, 'XIXZZ'\ng: ZXIXZ\n",
    read_dem: b"error[t](0.1) D0 ^ D1 L0\nrepeat 3 {\nerror(0.2) D0 D1\nshift_detectors(1) 1\n}\n"
    b"detector(0, 1) D0\nlogical_observable L1\n",
    read_circuit: b"R 0 1\nREPEAT 3 {\nX_ERROR[t](0.1) 0 1\nTICK\n}\nM 0 1\nDETECTOR rec[-1]\n"
    b"OBSERVABLE_INCLUDE(0) rec[-2]\n",
}


def test_each_reader_claims_its_own_format_alone():
    for owner, sample in SAMPLES.items():
        assert [reader for reader in SAMPLES if reader.matches(sample.decode())] == [owner]


def test_no_reader_claims_a_classical_file():
    titles = ["", "H\n", "XYZ\n", "x,y,z\n", "error(2)\n", "TICK\n", "# error(0.1) D0\n"]
    texts = [data.decode("latin-1") for data in CODES.values() if b"\0" not in data]
    texts += [title + "1 0 1\n0 1 1\n" for title in titles] + ["X\ntrue false\n", "I = [1 0 1]"]
    assert not [text for text in texts for reader in SAMPLES if reader.matches(text)]


@pytest.mark.parametrize("reader", SAMPLES, ids=lambda reader: reader.__name__)
def test_no_damaged_file_crashes_its_reader_or_takes_much(reader):
    if reader is read_circuit:
        pytest.importorskip("stim")
    reader.read(SAMPLES[reader].decode())
    start = time.process_time()
    tracemalloc.start()
    try:
        assert refusals(SAMPLES[reader], lambda data: reader.read(decode(data))._info())
        assert tracemalloc.get_traced_memory()[1] < 1 << 28
    finally:
        tracemalloc.stop()
    assert time.process_time() - start < 60


def test_no_damaged_polynomial_crashes():
    assert refusals(b"x^3+y+x2*y2", lambda data: bb(l=6, m=6, a=data.decode("latin-1"), b="1+x"))


@pytest.mark.parametrize("unit", [" ", "\n", "[", "(", "{", "1", "X", "+", " D1", "{error["])
def test_long_runs_do_not_stall_a_reader(unit):
    start = time.process_time()
    for before in ("", "error(0.1)", "detector", "TICK\nREPEAT"):
        text = f"{before}{unit * 30_000}x?\n"
        for reader in SAMPLES:
            reader.matches(text)
            with contextlib.suppress(InputError):
                reader.read(text)
    assert time.process_time() - start < 3
