//! The minimum distance, and the numbers of light words.

use std::fmt;
use std::sync::Arc;
use std::time::Instant;

use crate::error::ensure;
pub use crate::search::State;
use crate::search::{SLICE, Search};
use crate::{Code, Control, Question, Recorder, Result};

/// How the lower bound is proved.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Method {
    /// Branch and bound, which goes on until the distance is known.
    #[default]
    Search,
    /// The paper's bar method, with bisection.
    Bar,
    /// The paper's Algorithm 2 on pairs of checks.
    Pairs,
}

/// What is asked.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Options {
    /// How the lower bound is proved.
    pub method: Method,
    /// Asks only whether the distance is at least this.
    pub at_least: Option<usize>,
    /// Asks for every codeword of minimum weight too.
    pub all_words: bool,
    /// Asks instead for the number of words of each weight up to this one, in [`State::counts`].
    pub count_up_to: Option<usize>,
    /// An earlier state of the same search, to go on from.
    pub resume: Option<State>,
    /// Searches only the open subtrees of `resume` and draws no conclusion, so that several
    /// machines can share a level.
    pub subtrees_only: bool,
    /// Is shown the state about once a second.
    pub observer: Option<Observer>,
    /// Receives the records of a certificate.
    pub recorder: Option<Recorder>,
}

/// A function that is shown a search's state, for instance to store it.
#[derive(Clone)]
pub struct Observer(Arc<dyn Fn(&State) + Send + Sync>);

impl Observer {
    /// The search waits while `observe` runs.
    pub fn new(observe: impl Fn(&State) + Send + Sync + 'static) -> Self {
        Self(Arc::new(observe))
    }
}

impl fmt::Debug for Observer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Observer")
    }
}

impl Options {
    pub(crate) fn check(&self, question: &Question) -> Result<()> {
        let is_search = self.method == Method::Search;
        ensure!(
            !self.all_words || is_search,
            "only the search method can list all words of minimum weight"
        );
        ensure!(
            !self.all_words || self.at_least.is_none(),
            "listing all words of minimum weight needs the distance itself, not a test of it"
        );
        ensure!(
            self.resume.is_none() || is_search,
            "only the search method can be resumed"
        );
        ensure!(
            is_search || question.is_of_codewords(),
            "only the search method takes observables or stopping sets"
        );
        if self.count_up_to.is_some() {
            ensure!(
                is_search && !self.all_words && self.at_least.is_none() && self.recorder.is_none(),
                "a count takes no other method, list of words, test of the distance or certificate"
            );
            ensure!(
                question.observables().is_none(),
                "logical operators cannot be counted by weight"
            );
        }
        Ok(())
    }
}

/// The least number of nonzero symbols in a nonzero codeword. A stopped run gives an interval.
///
/// ```
/// use tannerlp::{Code, Control, distance};
/// let hamming = Code::from_checks(7, [[0, 2, 4, 6], [1, 2, 5, 6], [3, 4, 5, 6]])?;
/// let mut options = distance::Options::default();
/// options.all_words = true;
/// let found = distance::minimum_distance(&hamming, &options, &Control::new())?;
/// assert_eq!((found.lower, found.upper(), found.words.len()), (3, Some(3), 7));
/// # Ok::<(), tannerlp::Error>(())
/// ```
pub fn minimum_distance(code: &Code, options: &Options, control: &Control) -> Result<State> {
    Question::new(code).minimum_distance(options, control)
}

impl Question {
    /// The least weight of a word that counts. A stopped run gives an interval.
    ///
    /// ```
    /// use tannerlp::{Code, Control, Question, distance};
    /// let hamming = Code::from_checks(7, [[0, 2, 4, 6], [1, 2, 5, 6], [3, 4, 5, 6]])?;
    /// let mut options = distance::Options::default();
    /// options.count_up_to = Some(4);
    /// let sets = Question::new(&hamming).of_stopping_sets()?;
    /// let found = sets.minimum_distance(&options, &Control::new())?;
    /// assert_eq!((found.lower, found.counts), (3, Some(vec![(3, 10), (4, 23)])));
    /// # Ok::<(), tannerlp::Error>(())
    /// ```
    pub fn minimum_distance(&self, options: &Options, control: &Control) -> Result<State> {
        let (mut search, mut shown) =
            (Search::new(self, options.clone(), control)?, Instant::now());
        if options.subtrees_only {
            search.search_subtrees(control)?;
            return Ok(search.state());
        }
        loop {
            search.advance(SLICE, control)?;
            if search.is_over() || control.stopped() {
                return Ok(search.state());
            }
            if let Some(observer) = options
                .observer
                .as_ref()
                .filter(|_| shown.elapsed() >= SLICE)
            {
                (observer.0)(&search.state());
                shown = Instant::now();
            }
        }
    }
}
