//! Decoding of batches of frames.

pub mod bp;
