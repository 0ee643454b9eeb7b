//! Decoding of batches of frames.

pub mod bp;
pub mod lp;

use crate::Result;
use crate::error::ensure;

/// The number of frames of `width` LLRs that lie end to end.
fn count_frames(llr: &[f64], width: usize) -> Result<usize> {
    ensure!(
        llr.len().is_multiple_of(width),
        "{} LLRs do not make whole frames of {width}",
        llr.len()
    );
    ensure!(!llr.iter().any(|value| value.is_nan()), "an LLR is NaN");
    Ok(llr.len() / width)
}
