//! The library's error type.

/// Why a request was not carried out. The message names the cause in one line.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input is malformed or inconsistent.
    #[error("{0}")]
    Invalid(String),
    /// The input is well formed, but past a stated limit.
    #[error("{0}")]
    Limit(String),
    /// The run was stopped, and this job has no partial result to give.
    #[error("stopped before there was a result")]
    Stopped,
}

/// A result with this library's [`Error`].
pub type Result<T> = std::result::Result<T, Error>;

/// Returns [`Error::Invalid`], or the named variant, unless the condition holds.
macro_rules! ensure {
    ($condition:expr, $variant:ident: $($message:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::Error::$variant(format!($($message)+)));
        }
    };
    ($condition:expr, $($message:tt)+) => {
        $crate::error::ensure!($condition, Invalid: $($message)+)
    };
}
pub(crate) use ensure;

/// Refuses a relative gap that double precision cannot reach.
pub(crate) fn ensure_gap(gap: f64) -> Result<()> {
    ensure!(
        (1e-8..1.0).contains(&gap),
        "the gap must be at least 1e-8 and below 1, not {gap}"
    );
    Ok(())
}
