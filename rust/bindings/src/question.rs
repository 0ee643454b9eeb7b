//! Questions.

use pyo3::prelude::*;

use crate::code::Code;
use crate::run::Run;

/// The compiled form of `tannerlp.Question`.
#[pyclass(frozen, module = "tannerlp._core")]
pub struct Question(pub tannerlp::Question);

#[pymethods]
impl Question {
    #[new]
    fn new(
        py: Python<'_>,
        run: &Run,
        code: &Code,
        costs: Option<Vec<u32>>,
        observables: Option<Vec<Vec<usize>>>,
        stabilizers: Option<Vec<Vec<usize>>>,
        stopping: bool,
    ) -> PyResult<Self> {
        run.execute(py, |control| {
            let mut question = tannerlp::Question::new(&code.0);
            if let Some(costs) = costs {
                question = question.with_costs(&costs)?;
            }
            match (observables, stabilizers) {
                (Some(rows), _) => question.with_observables(&rows, control),
                (_, Some(rows)) => question.with_stabilizers(&rows, control),
                _ if stopping => question.of_stopping_sets(),
                _ => Ok(question),
            }
        })
        .map(Self)
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Question>()
}
