"""The reader of Stim's circuits."""

from . import circuit
from .model import ErrorModel


def matches(text: str) -> bool:
    return circuit.is_instructions(text) and circuit.is_circuit(text)


def read(text: str) -> ErrorModel:
    return ErrorModel(text)
