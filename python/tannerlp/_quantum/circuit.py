"""Everything that touches Stim, which is optional and is imported only for a circuit."""

import contextlib
import importlib
import os
import re
import subprocess
import sys
from collections.abc import Iterator
from typing import Any

from .._formats.text import MAX_BYTES
from ..errors import InputError, LimitError
from .dem import TAG, check_observables

MAX_STEPS = 1 << 22
MAX_QUBITS = 1 << 20
MAX_DEPTH = 100
MAX_MEMORY = 2 << 30

# Each fault may flip every later detector, as when a reset is forgotten, and Stim crashes once
# memory runs out. So past this many steps times detectors, it runs in a process of its own.
_MOST_IN_PROCESS = 1 << 25
_APART = """
import contextlib, sys
memory, size, *sys.path[:] = sys.argv[1:]
import stim
with contextlib.suppress(ImportError, ValueError, OSError):
    import resource
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    resource.setrlimit(resource.RLIMIT_AS, (int(memory), int(memory)))
try:
    circuit = stim.Circuit(sys.stdin.buffer.read().decode())
    text = str(circuit.detector_error_model(approximate_disjoint_errors=True))
except (ValueError, IndexError) as error:
    sys.stdout.buffer.write(str(error).encode())
    sys.exit(3)
if len(text) > int(size):
    sys.exit(4)
sys.stdout.buffer.write(text.encode())
"""

_NOT_AN_INSTRUCTION = re.compile(r"^[ \t]*[^A-Za-z#}\s]", re.M)
_MARK = re.compile(
    rf"^[ \t]*(?:(?:OBSERVABLE_INCLUDE|QUBIT_COORDS|DEPOLARIZE[12]|[XYZ]_ERROR){TAG}\("
    rf"|DETECTOR{TAG}(?:\([^)\n]*\))?[ \t]+rec\[|TICK[ \t]*$|(?:CX|CZ|CNOT) [0-9]+ [0-9])",
    re.M | re.I,
)
_ASIDE = re.compile(r"#.*|\[[^\]\n]*\]?|\([^)\n]*\)?")
_STEP = re.compile(r"\bREPEAT\s+0*([0-9]{1,30})|[{}]|[^\s{}*]+", re.I)


def is_stim(thing: object, *names: str) -> bool:
    """Whether `thing` is of one of these classes of Stim. If Stim is not loaded, nothing is."""
    stim = sys.modules.get("stim")
    return any(isinstance(thing, getattr(stim, name, ())) for name in names)


def is_instructions(text: str) -> bool:
    """Whether every line starts as an instruction does, which a row of numbers does not."""
    return not _NOT_AN_INSTRUCTION.search(text)


def is_circuit(text: str) -> bool:
    """Whether some line is one that only a circuit has."""
    return _MARK.search(text) is not None


def analyse(source: Any) -> tuple[str, str]:
    """The text of a circuit, given as text or as a `stim.Circuit`, and that of its model."""
    text = str(source)
    steps = _steps(text)
    with _stim() as stim:
        circuit = stim.Circuit(f"{text}\n") if isinstance(source, str) else source
        if circuit.num_qubits > MAX_QUBITS:
            raise LimitError(
                f"a count of {circuit.num_qubits} qubits is past the limit of {MAX_QUBITS}"
            )
        check_observables(circuit.num_observables)
        if not circuit.num_observables:
            raise InputError("the circuit has no observable: it needs an OBSERVABLE_INCLUDE")
        if steps * (circuit.num_detectors + circuit.num_observables) > _MOST_IN_PROCESS:
            return text, _analyse_apart(text)
        return text, str(circuit.detector_error_model(approximate_disjoint_errors=True))


def _analyse_apart(text: str) -> str:
    done = subprocess.run(
        [sys.executable, "-I", "-c", _APART, *map(str, [MAX_MEMORY, MAX_BYTES, *sys.path])],
        input=f"{text}\n".encode(),
        capture_output=True,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},  # Its buffers would count as memory.
    )
    if done.returncode == 3:
        raise ValueError(done.stdout.decode())
    if done.returncode:
        raise LimitError(
            f"Stim could not build the circuit's model within the limits of {MAX_MEMORY >> 20} MiB "
            f"of memory and {MAX_BYTES >> 20} MiB of text; is a reset missing?"
        )
    return done.stdout.decode()


def gates_behind(text: str, symptoms: list[str]) -> dict[str, str]:
    """For each symptom, such as "D0 D3 L0", one fault of the circuit that has it."""
    with _stim() as stim:
        wanted = stim.DetectorErrorModel("\n".join(f"error(1) {one}" for one in set(symptoms)))
        errors = stim.Circuit(f"{text}\n").explain_detector_error_model_errors(
            dem_filter=wanted, reduce_to_one_representative_error=True
        )
    return {
        " ".join(str(term.dem_target) for term in error.dem_error_terms): _describe(place)
        for error in errors
        for place in error.circuit_error_locations[:1]
    }


def _describe(place: Any) -> str:
    gate = place.instruction_targets
    effects = ["*".join(_name(one.gate_target) for one in place.flipped_pauli_product)]
    if (record := getattr(place.flipped_measurement, "record_index", None)) is not None:
        effects.append(f"a flip of measurement {record}")
    arguments = f"({', '.join(f'{value:g}' for value in gate.args)})" if gate.args else ""
    targets = " ".join(_name(one.gate_target) for one in gate.targets_in_range).replace(" * ", "*")
    effect = " and ".join(filter(None, effects))
    return f"{effect} from {gate.gate}{arguments} {targets} at tick {place.tick_offset}"


def _name(target: Any) -> str:
    if target.is_combiner:
        return "*"
    return f"{target.pauli_type.replace('I', '')}{target.value}"


def _steps(text: str) -> int:
    """Count instructions, targets and passes of loops, before Stim runs or even nests them."""
    times, count, steps = [1], 1, 0
    for word in _STEP.finditer(_ASIDE.sub(" ", text)):
        if word[1]:
            count = int(word[1])
        elif word[0] == "{":
            times.append(times[-1] * max(count, 1))
        elif word[0] == "}":
            times = times[:-1] or [1]
        steps += times[-1]
        if len(times) > MAX_DEPTH + 1:
            raise LimitError(f"the circuit's loops are nested past the limit of {MAX_DEPTH}")
        if steps > MAX_STEPS:
            raise LimitError(
                f"unrolled, the circuit is past the limit of {MAX_STEPS} instructions and targets"
            )
    return steps


@contextlib.contextmanager
def _stim() -> Iterator[Any]:
    """The module. Its errors, which run to many lines, are cut to their first paragraph."""
    try:
        stim = importlib.import_module("stim")
    except ImportError:
        raise InputError(
            "a circuit needs Stim: pip install 'tannerlp[stim]', or give its detector error model"
        ) from None
    try:
        yield stim
    except InputError:
        raise
    except (ValueError, IndexError, RuntimeError, TypeError) as error:
        cause = " ".join(str(error).split("\n\n")[0].split())
        raise InputError(f"Stim refuses the circuit: {cause[:300]}") from None
