//! Sum-product decoding.
