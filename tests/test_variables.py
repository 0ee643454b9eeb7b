"""Among the variables of a MATLAB, Octave or NumPy file, the one that is meant is read."""

import io

import numpy as np
import pytest
import scipy.io
import scipy.sparse

from tannerlp import Code, InputError, InputWarning
from tannerlp._formats.llr import read_llrs

pytestmark = pytest.mark.filterwarnings("error")

H, G = np.array([[1, 1, 0, 1], [0, 1, 1, 1]]), np.array([[1, 1, 1, 0], [0, 1, 0, 1]])


def mat(variables, **options):
    scipy.io.savemat(file := io.BytesIO(), variables, **options)
    return file.getvalue()


def npz(variables):
    np.savez(file := io.BytesIO(), **variables)
    return file.getvalue()


def octave(variables):
    text = "# Created by Octave 8.4.0\n"
    for name, value in variables.items():
        if np.isscalar(value):
            text += f"# name: {name}\n# type: scalar\n{value}\n\n\n"
            continue
        sizes = f"# rows: {value.shape[0]}\n# columns: {value.shape[1]}\n"
        if scipy.sparse.issparse(value):
            kind = f"sparse matrix\n# nnz: {value.nnz}"
            rows = np.c_[value.row + 1, value.col + 1, value.data]
        else:
            kind, rows = "matrix", value
        numbers = "".join(f" {' '.join(map(str, row))}\n" for row in rows)
        text += f"# name: {name}\n# type: {kind}\n{sizes}{numbers}\n\n"
    return text


WRITERS = {
    "mat 5": mat,
    "mat 5, compressed": lambda variables: mat(variables, do_compression=True),
    "mat 5, other text": lambda variables: b"Made elsewhere".ljust(116) + mat(variables)[116:],
    "mat 4": lambda variables: mat(variables, format="4"),
    "octave": octave,
    "npz": npz,
}


@pytest.mark.parametrize("writer", WRITERS)
def test_the_matrix_is_h_or_the_only_one_and_never_a_scalar(saved, writer):
    write = WRITERS[writer]
    sparse = H if writer == "npz" else scipy.sparse.coo_matrix(H.astype(float))
    for variables in ({"G": G, "H": H}, {"H": sparse, "G": G}, {"h": 1, "Hs": H}, {"H": 1, "A": H}):
        assert Code.from_file(saved(write(variables))) == Code(H)
    with pytest.raises(InputError, match="call the one to read H"):
        Code.from_file(saved(write({"A": H, "B": G})))
    with pytest.raises(InputError, match="holds no matrix"):
        Code.from_file(saved(write({"iter": 1})))
    with pytest.warns(InputWarning, match="suggests a generator"):
        Code.from_file(saved(write({"G": G})))
    assert read_llrs(saved(write({"H": H, "llr": G - 0.5})), 4).tolist() == (G - 0.5).tolist()


@pytest.mark.parametrize(
    ("variables", "cause"),
    [
        ({"H": {"x": H}, "G": G}, "'H' is a struct"),
        ({"H": np.array([H, G[0]], object), "G": G}, "'H' is a cell array"),
        ({"H": H * 1j, "G": G}, "'H' is complex"),
        ({"H": "text", "G": G}, "'H' is text"),
        ({"code": {"H": H}, "iter": 1}, "'code' is a struct"),
        ({"code": {"H": H}, "G": G}, "call the one to read H"),
    ],
)
def test_another_variable_never_stands_in_for_one_that_is_not_read(saved, variables, cause):
    with pytest.raises(InputError, match=cause):
        Code.from_file(saved(mat(variables)))


def test_the_version_of_a_mat_file_is_in_its_bytes_and_not_its_text(saved):
    with pytest.raises(InputError, match="save with -v7"):
        Code.from_file(saved(b"MATLAB 7.0 MAT-file".ljust(124) + b"\0\2IM" + bytes(400)))
    relabelled = b"MATLAB 7.3 MAT-file".ljust(116) + mat({"H": H})[116:]
    assert Code.from_file(saved(relabelled)) == Code(H)


def test_a_cut_octave_matrix_is_refused(saved):
    with pytest.raises(InputError, match="as many numbers as its sizes say"):
        Code.from_file(saved(octave({"H": H}).rstrip()[:-8]))
