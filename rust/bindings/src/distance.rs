//! The search, step by step.

use std::time::Duration;

use pyo3::prelude::*;
use tannerlp::distance::{self, Method, Options};
use tannerlp::search;

use crate::question::Question;
use crate::run::{Run, raise};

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
    open: Vec<Vec<u32>>, counts: Option<Vec<(usize, u64)>>, tally: Vec<(usize, usize, u64)>,
    ties: bool, pair_orbits: bool, short_words: bool, counting: bool
);

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Settings {
    method: String,
    at_least: Option<usize>,
    all_words: bool,
    resume: Option<State>,
    subtrees_only: bool,
    count_up_to: Option<usize>,
    sink: Option<Py<PyAny>>,
}

#[pyclass(module = "tannerlp._core")]
struct Search(search::Search);

#[pymethods]
impl Search {
    #[new]
    fn new(py: Python<'_>, run: &Run, question: &Question, settings: Settings) -> PyResult<Self> {
        let mut options = Options::default();
        options.method = match settings.method.as_str() {
            "bar" => Method::Bar,
            "pairs" => Method::Pairs,
            _ => Method::Search,
        };
        options.at_least = settings.at_least;
        options.all_words = settings.all_words;
        options.count_up_to = settings.count_up_to;
        options.resume = settings.resume.map(Into::into);
        options.subtrees_only = settings.subtrees_only;
        options.recorder = run.recorder(settings.sink);
        run.execute(py, |control| {
            search::Search::new(&question.0, options, control)
        })
        .map(Self)
    }

    /// Works until the lower bound passes `until`, or for about `seconds`.
    fn advance(&mut self, py: Python<'_>, run: &Run, seconds: f64, until: usize) -> PyResult<()> {
        let (slice, begun) = (Duration::from_secs_f64(seconds), std::time::Instant::now());
        run.execute(py, |control| {
            loop {
                self.0.advance(slice, control)?;
                if self.0.is_over()
                    || self.0.lower() > until
                    || control.stopped()
                    || 2 * begun.elapsed() >= slice
                {
                    return Ok(());
                }
            }
        })
    }

    fn search_subtrees(&mut self, py: Python<'_>, run: &Run) -> PyResult<()> {
        run.execute(py, |control| self.0.search_subtrees(control))
    }

    fn record_layout(&self, py: Python<'_>, run: &Run, sink: Py<PyAny>) -> PyResult<()> {
        let recorder = run.recorder(Some(sink));
        run.execute(py, |_| {
            recorder
                .iter()
                .for_each(|recorder| self.0.record_layout(recorder));
            Ok(())
        })
    }

    fn lend(&mut self, hands: usize) -> Vec<(u64, State)> {
        let hands = self.0.lend(hands).into_iter();
        hands.map(|(ticket, hand)| (ticket, hand.into())).collect()
    }

    fn merge(&mut self, ticket: u64, hand: State, seconds: f64) -> PyResult<()> {
        self.0.merge(ticket, hand.into(), seconds).map_err(raise)
    }

    fn state(&self) -> State {
        self.0.state().into()
    }

    #[getter]
    fn lower(&self) -> usize {
        self.0.lower()
    }

    #[getter]
    fn is_over(&self) -> bool {
        self.0.is_over()
    }

    #[getter]
    fn has_subtrees(&self) -> bool {
        self.0.has_subtrees()
    }

    #[getter]
    fn progress(&self) -> String {
        self.0.progress()
    }
}

/// Raises unless each field of a state has its type.
#[pyfunction]
fn typed_state(state: State) -> State {
    state
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(typed_state, module)?)?;
    module.add_class::<Search>()
}
