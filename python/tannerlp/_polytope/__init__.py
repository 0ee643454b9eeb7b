"""Polyhedra in exact arithmetic, and their files."""

# Released pickles look for it here.
from .polyhedron import Polyhedron as Polyhedron
