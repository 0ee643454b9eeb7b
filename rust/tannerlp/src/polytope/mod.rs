//! The double description method.
