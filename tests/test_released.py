"""What a release offered is still offered, and what it wrote still opens."""

import argparse
import importlib
import inspect
import json
import operator
import pickle
import shutil
from pathlib import Path

import pytest

import tannerlp as tl

RELEASE = Path(__file__).parent / "fixtures" / "0.1.0"
SURFACE = json.loads((RELEASE / "surface.json").read_text())
CONTENTS = json.loads((RELEASE / "pickles" / "contents.json").read_text())


def unpickled(name):
    return pickle.loads((RELEASE / "pickles" / f"{name}.pickle").read_bytes())


def test_every_name_still_takes_its_arguments():
    for name, released in SURFACE["names"].items():
        owner, _, member = name.rpartition(".")
        if released is None:
            holder = operator.attrgetter(owner)(tl) if owner else tl
            assert hasattr(holder, member), name
            continue
        now = inspect.signature(operator.attrgetter(name)(tl)).parameters
        for place, (argument, kind, default) in enumerate(released):
            parameter = now[argument]
            assert parameter.kind.name == kind, (name, argument)
            assert kind != "POSITIONAL_OR_KEYWORD" or list(now)[place] == argument, (name, argument)
            assert default in (None, repr(parameter.default)), (name, argument)
        for added in now.keys() - {argument for argument, *_ in released}:
            assert now[added].default is not inspect.Parameter.empty, (name, added)


@pytest.mark.parametrize("command", SURFACE["flags"])
def test_every_flag_still_takes_its_choices(command):
    parser = argparse.ArgumentParser()
    importlib.import_module(f"tannerlp.cli.{command}").configure(parser)
    for flag, choices in SURFACE["flags"][command].items():
        now = parser._option_string_actions[flag].choices
        assert now is None or (choices and set(choices) <= set(now)), flag


def keys_of(value, prefix=""):
    if isinstance(value, dict):
        for key, item in value.items():
            yield prefix + key
            yield from keys_of(item, f"{prefix}{key}.")
    elif isinstance(value, list) and value:
        yield from keys_of(value[0], prefix)


def test_every_json_key_is_still_printed(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("llr.txt").write_text("1 1 1 1 1 1 1\n")
    for command, keys in SURFACE["keys"].items():
        assert set(keys) <= set(keys_of(cli(*command.split(), "--json").json)), command


@pytest.mark.parametrize("name", CONTENTS)
def test_a_pickle_opens_whole_and_can_be_pickled_again(name):
    first = unpickled(name)
    for thing in (first, pickle.loads(pickle.dumps(first))):
        assert type(thing) is getattr(tl, name.split("-")[0])
        thing = thing.result if name == "Interrupted" else thing
        if hasattr(thing, "to_dict"):
            assert json.loads(json.dumps(thing.to_dict())).items() >= CONTENTS[name].items()
        else:
            assert repr(thing) == CONTENTS[name]


def test_unpickled_codes_and_decoders_work():
    assert unpickled("Code") == tl.Code.from_file(RELEASE / "code.json")
    assert tl.minimum_distance(unpickled("Code")).lower == 6
    for name in ("LPDecoder", "BPDecoder"):
        assert unpickled(name).decode([-1, -2, -3, 4, 5, 6, 7]).word.tolist() == [1] * 3 + [0] * 4


def test_certificates_verify():
    for code, name, lower in [
        (unpickled("Code"), "bounds-merged", CONTENTS["Verdict"]["minimum_distance"]["lower"]),
        (unpickled("Code-generalized"), "bounds-generalized", 7),
        (unpickled("Code-nonbinary"), "distance-nonbinary", 3),
        (tl.codes.tanner155(), "distance-tanner155", 12),
    ]:
        assert tl.verify(code, RELEASE / f"{name}.cert").lower == lower, name


@pytest.mark.parametrize("name", ["checkpoint", "checkpoint-certified"])
def test_a_search_that_was_stopped_midway_resumes(name, tmp_path):
    code, proof = tl.codes.tanner155(), None
    state = shutil.copy(RELEASE / f"{name}.json", tmp_path)
    if name.endswith("certified"):
        proof = shutil.copy(RELEASE / f"{name}.cert", tmp_path)
    before = json.loads(Path(state).read_text())["content"]["search"]
    result = tl.minimum_distance(code, at_least=16, checkpoint=state, certificate=proof)
    assert before["open"] and result.lower == 16 and result.nodes > before["nodes"]
    assert proof is None or tl.verify(code, proof).lower == 16


def test_a_finished_sweep_resumes_without_work(tmp_path):
    for name, job, codes in [
        ("sweep-distance.csv", "distance", ["hamming:r=3", "array:p=7,dv=3,dc=5"]),
        ("sweep-bounds.jsonl", "bounds", {"plain": tl.codes.array(7, 3, 5)}),
    ]:
        path = Path(shutil.copy(RELEASE / name, tmp_path))
        assert len(tl.Rows.from_file(path)) == 2
        assert tl.sweep(codes, job, output=path).complete
        assert path.read_bytes() == (RELEASE / name).read_bytes()
