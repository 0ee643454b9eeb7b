//! Codes.

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use tannerlp::code::{Alphabet, LocalCode};

use crate::run::raise;

/// The compiled form of an alphabet.
#[pyclass(frozen, name = "Alphabet", module = "tannerlp._core")]
pub struct PyAlphabet(pub Alphabet);

#[pymethods]
impl PyAlphabet {
    #[new]
    fn new(size: usize, field: bool, polynomial: Option<usize>) -> PyResult<Self> {
        let alphabet = if field {
            Alphabet::field(size, polynomial)
        } else {
            Alphabet::ring(size)
        };
        alphabet.map(Self).map_err(raise)
    }

    #[getter]
    fn name(&self) -> String {
        self.0.to_string()
    }

    #[getter]
    fn size(&self) -> usize {
        self.0.size()
    }

    #[getter]
    fn polynomial(&self) -> Option<usize> {
        self.0.polynomial()
    }

    #[getter]
    fn sums(&self) -> &[u8] {
        self.0.sums()
    }

    #[getter]
    fn products(&self) -> &[u8] {
        self.0.products()
    }
}

/// The compiled form of `tannerlp.Code`.
#[pyclass(frozen, module = "tannerlp._core")]
pub struct Code(pub tannerlp::Code);

#[pymethods]
impl Code {
    /// Node `j` has the local code `kinds[j]` on `symbols[starts[j]..starts[j + 1]]`.
    #[new]
    fn new(
        length: usize,
        alphabet: &PyAlphabet,
        local_codes: Vec<(usize, Vec<Vec<u8>>)>,
        kinds: PyReadonlyArray1<usize>,
        starts: PyReadonlyArray1<usize>,
        symbols: PyReadonlyArray1<usize>,
    ) -> PyResult<Self> {
        let local_codes = local_codes
            .into_iter()
            .map(|(length, rows)| LocalCode::new(length, rows))
            .collect::<Result<_, _>>()
            .map_err(raise)?;
        let symbols = symbols.as_slice()?;
        let lists = starts
            .as_slice()?
            .windows(2)
            .map(|ends| &symbols[ends[0]..ends[1]]);
        let nodes = kinds.as_slice()?.iter().copied().zip(lists);
        tannerlp::Code::new(length, alphabet.0.clone(), local_codes, nodes)
            .map(Self)
            .map_err(raise)
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<PyAlphabet>()?;
    module.add_class::<Code>()
}
