import csv
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import tannerlp as tl

FIXTURES = Path(__file__).parent / "fixtures"
CODE = tl.codes.hamming()


def run(output, code=CODE, levels=(0.1, 0.2), **options):
    options = {"decoders": "bp", "frames": 20, "threads": 1} | options
    return tl.simulate(code, "bsc", levels, output=output, **options)


@pytest.mark.parametrize("name", ["rows.csv", "rows.jsonl"])
def test_a_file_cut_anywhere_resumes_to_the_same_rows(tmp_path, name):
    path = tmp_path / name
    rows = run(path, name="é")
    whole = path.read_bytes()
    ends = [at - back for at, byte in enumerate(whole, 1) if byte == 10 for back in range(7)]
    for cut in {
        *range(0, len(whole), 23),
        *ends,
        5,
        whole.index("é".encode() * (name == "rows.csv")) + 1,
    }:
        path.write_bytes(whole[:cut])
        assert run(path, name="é") == rows
        assert path.read_bytes() == whole


def test_a_level_that_lacks_a_decoders_row_is_measured_again(tmp_path):
    path = tmp_path / "rows.csv"
    rows = run(path, decoders="lp,bp")
    path.write_text("".join(path.read_text().splitlines(keepends=True)[:-1]))
    assert len(tl.Rows.from_file(path)) == 2
    assert run(path, decoders="lp,bp") == rows == tl.Rows.from_file(path)
    assert len(path.read_text().splitlines()) == 5


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"seed": 4}, "seed 0, not 4"),
        ({"bp_iterations": 9}, "bp_iterations 100, not 9"),
        ({"all_zero": True}, "codewords random, not zero"),
        ({"code": tl.codes.hamming(4)}, "another code"),
        ({"code": tl.Code(CODE.matrix, punctured=[0])}, "another code"),
    ],
)
def test_a_file_of_other_settings_is_refused_and_kept(tmp_path, options, cause):
    path = tmp_path / "rows.csv"
    run(path)
    path.write_bytes(before := path.read_bytes()[:-9])
    with pytest.raises(tl.InputError, match=cause):
        run(path, **options)
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    "content", [b"my notes", b"a,b\n1,2\n", b"\x00\xff", b'{"a": 1}\n', b"format,version,size\n"]
)
def test_a_strangers_file_is_refused_and_kept(tmp_path, content):
    path = tmp_path / "rows.csv"
    path.write_bytes(content)
    with pytest.raises(tl.InputError, match="not the output of simulate or sweep"):
        run(path)
    assert path.read_bytes() == content


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("simulation,1,", "simulation,2,", "version 2"),
        (",bp,20,", ",bp,many,", "line 2: this row is damaged"),
        (",bp,20,", ",bp,2,", "line 2: this row is damaged"),
        (",bp,20,", ",bp,", "line 2: this row is damaged"),
    ],
)
def test_a_damaged_or_newer_file_is_refused_and_kept(tmp_path, old, new, cause):
    path = tmp_path / "rows.csv"
    run(path, levels=0.4)
    path.write_text(content := path.read_text().replace(old, new))
    with pytest.raises(tl.InputError, match=cause):
        run(path)
    assert path.read_text() == content


@pytest.mark.skipif(sys.platform == "win32", reason="no file locks")
def test_a_second_run_on_the_same_file_is_refused(tmp_path):
    path, others = tmp_path / "rows.csv", []
    command = [sys.executable, "-m", "tannerlp", "simulate", "hamming", "--decoder", "bp"]
    command += ["--channel", "bsc", "-p", "0.1", "--output", path]

    def meanwhile(_):
        if not others:
            others.append(subprocess.run(command, capture_output=True, text=True))

    run(path, progress=meanwhile)
    assert others[0].returncode == 2 and "another run is writing" in others[0].stderr


@pytest.mark.parametrize("name", ["=1+1", "'quoted", 'a,"b"', "<b>\n</b>", "12"])
def test_names_stay_text(tmp_path, name):
    path = tmp_path / "rows.csv"
    rows = run(path, name=name)
    assert rows == tl.Rows.from_file(path) and rows[0]["code"] == name.replace("\n", r"\n")
    assert not next(csv.DictReader(path.read_text().splitlines()))["code"].startswith("=")


@pytest.mark.parametrize("name", ["a;=1+1;b", 'a;"@x', "a; -1", "a;'=1", "a;'b", " =1", "a,+1"])
def test_no_formula_appears_however_a_spreadsheet_splits_the_line(tmp_path, name):
    path = tmp_path / "rows.csv"
    assert run(path, name=name) == tl.Rows.from_file(path)
    assert tl.Rows.from_file(path)[0]["code"] == name
    for delimiter in ",;\t":
        lines = csv.reader(path.read_text().splitlines(), delimiter=delimiter)
        assert not any(cell.strip().startswith(tuple("=+-@")) for line in lines for cell in line)


@pytest.mark.parametrize("suffix", ["csv", "jsonl"])
def test_version_1_of_a_simulation_still_resumes(tmp_path, suffix):
    path = shutil.copy(FIXTURES / f"simulation-v1.{suffix}", tmp_path)
    assert [row["frames"] for row in run(path, time_limit=0)] == [20, 20]
    assert [row["frames"] for row in run(path, frames=40)] == [40, 40]


@pytest.mark.parametrize("suffix", ["csv", "jsonl"])
def test_version_1_of_a_sweep_still_resumes(tmp_path, suffix):
    path = shutil.copy(FIXTURES / f"sweep-v1.{suffix}", tmp_path)
    stored = tl.Rows.from_file(path)
    assert [row["minimum_distance_lower"] for row in stored] == [None, 3, float("inf")]
    codes = ["missing.alist", "hamming:r=3", "quasi-cyclic:shifts=0,z=2"]
    assert tl.sweep(codes, "distance", output=path) == stored
