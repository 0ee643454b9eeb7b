"""Quantum codes and detector error models, and the readers of their files."""

from . import circuit
from .css import CSSCode
from .model import ErrorModel
from .stabilizer import StabilizerCode

Quantum = CSSCode | StabilizerCode | ErrorModel

__all__ = ["CSSCode", "ErrorModel", "Quantum", "StabilizerCode", "of"]


def of(thing: object) -> Quantum | None:
    """`thing` if it is a quantum input, the model of a Stim circuit or model, or else None."""
    if isinstance(thing, Quantum):
        return thing
    return ErrorModel(thing) if circuit.is_stim(thing, "Circuit", "DetectorErrorModel") else None
