//! The minimum distance.

use pyo3::prelude::*;
use tannerlp::distance::{self, Method, Observer, Options};

use crate::code::Code;
use crate::run::Run;

/// Declares the dictionary that stands for a search's state, and the ways between the two.
macro_rules! state {
    ($($field:ident: $kind:ty),*) => {
        #[derive(FromPyObject, IntoPyObject)]
        #[pyo3(from_item_all)]
        struct State {
            $($field: $kind),*
        }

        impl From<distance::State> for State {
            fn from(state: distance::State) -> Self {
                Self { $($field: state.$field),* }
            }
        }

        impl From<State> for distance::State {
            fn from(fields: State) -> Self {
                let mut state = Self::default();
                $(state.$field = fields.$field;)*
                state
            }
        }
    };
}

state!(
    lower: usize, codeword: Option<Vec<u8>>, nodes: u64, complete: bool, collects: bool,
    words: Vec<Vec<u32>>, searched: usize, level: usize, symmetries: Vec<Vec<u32>>, roots: Vec<u32>, root_bounds: Vec<usize>,
    open: Vec<Vec<u32>>
);

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Settings {
    method: String,
    at_least: Option<usize>,
    all_words: bool,
    resume: Option<State>,
    subtrees_only: bool,
    observer: Option<Py<PyAny>>,
    sink: Option<Py<PyAny>>,
}

#[pyfunction]
fn minimum_distance(py: Python<'_>, run: &Run, code: &Code, settings: Settings) -> PyResult<State> {
    let mut options = Options::default();
    options.method = match settings.method.as_str() {
        "bar" => Method::Bar,
        "pairs" => Method::Pairs,
        _ => Method::Search,
    };
    options.at_least = settings.at_least;
    options.all_words = settings.all_words;
    options.resume = settings.resume.map(Into::into);
    options.subtrees_only = settings.subtrees_only;
    options.recorder = run.recorder(settings.sink);
    options.observer = settings.observer.map(|observer| {
        let guard = run.guard();
        Observer::new(move |state| guard(&|py| observer.call1(py, (State::from(state.clone()),))))
    });
    run.execute(py, |control| {
        distance::minimum_distance(&code.0, &options, control)
    })
    .map(Into::into)
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(minimum_distance, module)?)
}
