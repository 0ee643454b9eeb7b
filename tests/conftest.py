import json
import os
from pathlib import Path
from types import SimpleNamespace

import pytest

from tannerlp.cli import main

ROOT = Path(__file__).resolve().parent.parent


@pytest.fixture(scope="session")
def shared():
    """The folder of published codes and reference values."""
    folder = Path(os.environ.get("TANNERLP_SHARED", ROOT.parent / "shared"))
    if not (folder / "codes").is_dir():
        pytest.skip(f"no reference data in {folder}; set TANNERLP_SHARED")
    return folder


@pytest.fixture
def cli(capsys):
    """Runs a command in this process. Gives its status, out, err and, under --json, json."""

    def run(*arguments):
        words = [str(word) for word in arguments]
        status = main(words)
        out, err = capsys.readouterr()
        parsed = json.loads(out, parse_constant=pytest.fail) if "--json" in words and out else None
        return SimpleNamespace(status=status, out=out, err=err, json=parsed)

    return run
