//! The LP decoder.

use numpy::{Element, IntoPyArray, PyArray1, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use tannerlp::decode::lp::{Decoded, Decoder, Options};

use crate::code::Code;
use crate::run::{self, Run, raise};

/// The compiled form of `tannerlp.LPDecoder`.
#[pyclass(frozen, module = "tannerlp._core")]
struct LPDecoder(Decoder);

#[pymethods]
impl LPDecoder {
    #[new]
    fn new(
        py: Python<'_>,
        code: &Code,
        engine: &str,
        schedule: &str,
        gap: Option<f64>,
        max_iterations: Option<u32>,
    ) -> PyResult<Self> {
        let mut options = Options::default();
        options.engine = run::engine(engine, schedule);
        options.gap = gap;
        options.max_iterations = max_iterations;
        py.detach(|| Decoder::new(&code.0, &options))
            .map(Self)
            .map_err(raise)
    }

    fn decode<'py>(
        &self,
        py: Python<'py>,
        run: &Run,
        llr: PyReadonlyArray2<f64>,
    ) -> PyResult<Bound<'py, PyDict>> {
        let llr = llr.as_slice()?;
        let decoded = run.execute(py, |control| self.0.decode(llr, control))?;
        arrays(py, decoded)
    }
}

/// Flat arrays, by the names of their fields in `tannerlp.Decoded`.
pub fn arrays(py: Python<'_>, decoded: Decoded) -> PyResult<Bound<'_, PyDict>> {
    let (frames, arrays) = (&decoded.frames, PyDict::new(py));
    arrays.set_item("word", decoded.words.into_pyarray(py))?;
    arrays.set_item("pseudocodeword", decoded.pseudocodewords.into_pyarray(py))?;
    arrays.set_item("is_codeword", column(py, frames, |f| f.is_codeword))?;
    arrays.set_item("ml_certified", column(py, frames, |f| f.ml_certified))?;
    arrays.set_item("unique", column(py, frames, |f| f.unique))?;
    arrays.set_item("ended", column(py, frames, |f| f.ended))?;
    arrays.set_item("cost_lower", column(py, frames, |f| f.cost_lower))?;
    arrays.set_item("cost_upper", column(py, frames, |f| f.cost_upper))?;
    arrays.set_item(
        "iterations",
        column(py, frames, |f| i64::from(f.iterations)),
    )?;
    Ok(arrays)
}

/// One field of every frame's outcome.
pub fn column<'py, F, T: Element>(
    py: Python<'py>,
    frames: &[F],
    field: impl Fn(&F) -> T,
) -> Bound<'py, PyArray1<T>> {
    PyArray1::from_iter(py, frames.iter().map(field))
}

/// Bounds on the cost of a frame that was moved to decode it to a syndrome.
#[pyfunction]
fn moved_back(
    lower: f64,
    upper: f64,
    offsets: PyReadonlyArray1<f64>,
    moved: PyReadonlyArray1<f64>,
) -> PyResult<(f64, f64)> {
    let (offsets, moved) = (offsets.as_slice()?, moved.as_slice()?);
    Ok(tannerlp::decode::moved_back(lower, upper, offsets, moved))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(moved_back, module)?)?;
    module.add_class::<LPDecoder>()
}
