//! The integration tests, as one binary so that the generic code is compiled once.

mod direct;
mod normal;
mod support;
