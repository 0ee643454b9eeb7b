//! Polyhedra.

use num_bigint::BigInt;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyTuple;
use tannerlp::code::LocalCode;
use tannerlp::polytope::{Polyhedron, Representation};

use crate::code::PyAlphabet;
use crate::run::{Run, raise};

type Rows = Vec<Vec<BigInt>>;

/// Rows as a tuple of tuples. Small integers skip the slow way through bytes.
fn tuples<'py>(py: Python<'py>, rows: &[Vec<BigInt>]) -> PyResult<Bound<'py, PyTuple>> {
    let entry = |entry: &BigInt| match i64::try_from(entry) {
        Ok(small) => small.into_bound_py_any(py),
        Err(_) => entry.into_bound_py_any(py),
    };
    let row =
        |row: &Vec<BigInt>| PyTuple::new(py, row.iter().map(entry).collect::<PyResult<Vec<_>>>()?);
    PyTuple::new(py, rows.iter().map(row).collect::<PyResult<Vec<_>>>()?)
}

/// The rows and the linear rows of the other representation.
#[pyfunction]
fn convert_polyhedron<'py>(
    py: Python<'py>,
    run: &Run,
    is_inequalities: bool,
    columns: usize,
    rows: (Rows, Rows),
    max_rows: usize,
) -> PyResult<(Bound<'py, PyTuple>, Bound<'py, PyTuple>)> {
    let representation = if is_inequalities {
        Representation::Inequalities
    } else {
        Representation::Generators
    };
    let given = Polyhedron::new(representation, columns, rows.0, rows.1).map_err(raise)?;
    let found = run.execute(py, |control| given.convert(max_rows, control))?;
    Ok((tuples(py, found.rows())?, tuples(py, found.linear_rows())?))
}

#[pyfunction]
fn local_vertices<'py>(
    py: Python<'py>,
    run: &Run,
    alphabet: &PyAlphabet,
    length: usize,
    checks: Vec<Vec<u8>>,
) -> PyResult<Bound<'py, PyTuple>> {
    let local = LocalCode::new(length, checks).map_err(raise)?;
    let points = run.execute(py, |control| {
        Polyhedron::of_local_code(&alphabet.0, &local, control)
    })?;
    tuples(py, points.rows())
}

#[pyfunction]
fn check_local_facets(
    py: Python<'_>,
    run: &Run,
    alphabet: &PyAlphabet,
    length: usize,
    checks: Vec<Vec<u8>>,
    columns: usize,
    rows: (Rows, Rows),
) -> PyResult<()> {
    let local = LocalCode::new(length, checks).map_err(raise)?;
    let facets = Polyhedron::new(Representation::Inequalities, columns, rows.0, rows.1);
    run.execute(py, |control| {
        facets?.check_local_code(&alphabet.0, &local, control)
    })
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(convert_polyhedron, module)?)?;
    module.add_function(wrap_pyfunction!(local_vertices, module)?)?;
    module.add_function(wrap_pyfunction!(check_local_facets, module)?)
}
