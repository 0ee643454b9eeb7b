//! Proved bounds on the minimum and fractional distance of LDPC codes, and LP decoding.

#![warn(missing_docs)]
#![deny(unsafe_code)]

pub mod code;
pub mod codewords;
mod control;
pub mod decode;
mod error;
#[allow(unsafe_code)]
mod lanes;
pub mod polytope;

pub use code::Code;
pub use control::Control;
pub use error::{Error, Result};
pub use lanes::Simd;
