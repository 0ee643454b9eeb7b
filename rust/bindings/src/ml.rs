//! The maximum-likelihood decoder.

use numpy::PyReadonlyArray2;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use tannerlp::decode::ml::{Decoder, Options};

use crate::code::Code;
use crate::lp::arrays;
use crate::run::{Run, raise};

/// The compiled form of `tannerlp.MLDecoder`.
#[pyclass(frozen, module = "tannerlp._core")]
struct MLDecoder(Decoder);

#[pymethods]
impl MLDecoder {
    #[new]
    fn new(py: Python<'_>, code: &Code, max_nodes: u64) -> PyResult<Self> {
        let mut options = Options::default();
        options.max_nodes = max_nodes;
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
        arrays(py, run.execute(py, |control| self.0.decode(llr, control))?)
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<MLDecoder>()
}
