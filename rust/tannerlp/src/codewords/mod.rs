//! Searches for light codewords.
