"""The checkpoint of a distance search. docs/certificates.md has the format."""

import hashlib
import json
import os
from typing import Any

from .._code import Code
from .._formats import text
from ..errors import InputError
from .certificate import Mark

FORMAT, VERSION = "tannerlp-checkpoint", 1

State = dict[str, Any]

# How deeply each field of a search's state nests its whole numbers in lists.
_DEPTHS = {
    "lower": 0,
    "nodes": 0,
    "searched": 0,
    "level": 0,
    "symmetries": 2,
    "roots": 1,
    "root_bounds": 1,
    "words": 2,
    "open": 2,
}


def _checksum(content: object) -> str:
    return hashlib.sha256(json.dumps(content, separators=(",", ":")).encode()).hexdigest()


def _identity(code: Code) -> dict[str, str]:
    return {"code": code.digest, "merged": _checksum(code.merged)}


def save(path: text.FilePath, code: Code, state: State, mark: Mark | None) -> None:
    """Replace the file atomically. `mark` is how far the run's certificate has come."""
    word = state["codeword"]
    search = {name: state[name] for name in _DEPTHS}
    search |= {"collects": state["collects"], "codeword": word and word.hex()}
    content = _identity(code) | {"search": search, "certificate": mark}
    record = {
        "format": FORMAT,
        "version": VERSION,
        "sha256": _checksum(content),
        "content": content,
    }
    text.write_atomic(path, json.dumps(record, separators=(",", ":")).encode() + b"\n")


def load(path: text.FilePath, code: Code) -> tuple[State | None, Mark | None]:
    """The state and the certificate's mark. A file that is missing or empty has neither."""
    if not os.path.exists(text.checked_path(path)) or not os.path.getsize(path):
        return None, None
    data = text.read_bytes(path)
    with text.naming(path):
        try:
            record = json.loads(data)
            if record["format"] != FORMAT:
                raise ValueError
            if record["version"] != VERSION:
                raise InputError(
                    f"the checkpoint has version {text.quote(record['version'])}, not {VERSION}"
                )
            return _read(record["content"], record["sha256"], code)
        except InputError:
            raise
        except (ValueError, LookupError, TypeError, RecursionError):
            raise InputError("this is not a checkpoint, or it is damaged") from None


def _read(content: Any, checksum: str, code: Code) -> tuple[State, Mark | None]:
    if _checksum(content) != checksum:
        raise InputError("the checkpoint is damaged: its checksum does not match")
    identity = _identity(code)
    if content["code"] != identity["code"]:
        raise InputError("the checkpoint is of another code")
    if content["merged"] != identity["merged"]:
        raise InputError("the checkpoint was made with other merged checks")
    search, mark = content["search"], content["certificate"]
    state = {
        name: _numbers(search[name], depth, 2**63 if depth == 0 else 2**32)
        for name, depth in _DEPTHS.items()
    }
    word = None if search["codeword"] is None else bytes.fromhex(search["codeword"])
    state |= {"codeword": word, "collects": bool(search["collects"]), "complete": False}
    if mark is None:
        return state, None
    size, crc = _numbers(mark, 1, 2**63)
    return state, (size, crc)


def _numbers(value: Any, depth: int, limit: int) -> Any:
    if depth > 0 and isinstance(value, list):
        return [_numbers(item, depth - 1, limit) for item in value]
    if depth > 0 or type(value) is not int or not 0 <= value < limit:
        raise ValueError
    return value
