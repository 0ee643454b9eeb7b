//! The minimum distance: the lower bound rises level by level through branch and bound on LP
//! duals, while a randomised search for light codewords brings the upper bound down.

mod levels;
mod roots;
mod tree;

use std::fmt;
use std::sync::Arc;

use crate::code::symmetry::Symmetry;
use crate::error::ensure;
use crate::model::Model;
use crate::{Code, Control, Engine, Recorder, Result};
use levels::Levels;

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

/// All that a search has found and has yet to do. A search that resumes from it trusts it.
///
/// Bit `i·(q − 1) + a − 1` says that symbol `i` has the value `a`.
#[derive(Debug, Clone, PartialEq, Eq, Default)]
#[non_exhaustive]
pub struct State {
    /// No nonzero codeword is lighter. It exceeds the length if zero is the only codeword.
    pub lower: usize,
    /// The lightest nonzero codeword found.
    pub codeword: Option<Vec<u8>>,
    /// The linear programs that branch and bound has posed.
    pub nodes: u64,
    /// Whether what was asked has been answered.
    pub complete: bool,
    /// Whether the present tree keeps the codewords that it meets.
    pub collects: bool,
    /// The ascending bits of codewords of minimum weight. All of them, when complete.
    pub words: Vec<Vec<u32>>,
    /// The highest weight that a finished tree has ruled out.
    pub searched: usize,
    /// The weight that the present tree is to rule out, or 0 if there is no such tree.
    pub level: usize,
    /// The permutations of the symbols that the search relies on.
    pub symmetries: Vec<Vec<u32>>,
    /// The roots of the trees, in order: the least bit of each orbit.
    pub roots: Vec<u32>,
    /// For each root, a weight that no codeword with that bit is below. Empty if not sought.
    pub root_bounds: Vec<usize>,
    /// The present tree's open subtrees: the number of a root, then `2·bit + value` for each
    /// branching.
    pub open: Vec<Vec<u32>>,
}

impl State {
    /// The weight of the codeword.
    pub fn upper(&self) -> Option<usize> {
        self.codeword
            .as_ref()
            .map(|word| word.iter().filter(|&&symbol| symbol != 0).count())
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
    let is_search = options.method == Method::Search;
    ensure!(
        !options.all_words || is_search,
        "only the search method can list all words of minimum weight"
    );
    ensure!(
        !options.all_words || options.at_least.is_none(),
        "listing all words of minimum weight needs the distance itself, not a test of it"
    );
    ensure!(
        options.resume.is_none() || is_search,
        "only the search method can be resumed"
    );
    let symmetry = match &options.resume {
        Some(state) => Symmetry::given(code, state.symmetries.clone())?,
        None => Symmetry::of(code),
    };
    let model = Model::new(code, symmetry, Engine::Splitting, options.recorder.clone())?;
    let mut levels = Levels::new(&model, options, control)?;
    if options.subtrees_only {
        levels.search_subtrees()?;
    } else if is_search {
        levels.climb(options.at_least)?;
    } else {
        levels.refine()?;
    }
    Ok(levels.into_state())
}
