"""Codes to and from files."""

from dataclasses import replace

from .._graph import Graph
from . import alist, generalized, mmx, qc, text
from .reading import Reading
from .tokens import Tokens


def read(path: text.FilePath, reading: Reading) -> Graph:
    content = text.read_text(path)
    with text.naming(path):
        if content.lstrip().startswith("{"):
            return generalized.read(content, reading)
        if banner := mmx.BANNER.search(content):
            return Graph.from_matrix(mmx.read(content, banner, reading))
        tokens = Tokens.parse(text.strip_comments(content))
        starts = tokens.line_starts()
        if starts[1] == 3 and starts[2] != 5:
            matrix, punctured = qc.read(tokens, reading)
            return replace(Graph.from_matrix(matrix), punctured=punctured)
        matrix, meaning = alist.read(tokens, bool(starts[1] == 3), reading)
        return replace(Graph.from_matrix(matrix), reading=meaning)


def write(graph: Graph, path: text.FilePath, format: str | None) -> None:
    is_json = format == "json" or str(path).endswith(".json")
    text.write_atomic(path, generalized.write(graph) if is_json else alist.write(graph.to_matrix()))
