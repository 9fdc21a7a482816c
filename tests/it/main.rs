//! The integration tests, arranged as `src` is. They are one binary, so that the generic code is compiled once.

mod calibration;
mod estimators;
mod factors;
mod input;
mod layers;
mod moments;
mod paper;
mod pricer;
#[cfg(feature = "cli")]
mod program;
mod real;
mod reference;
#[allow(dead_code, reason = "the tests take only some of the sweep's models")]
#[path = "../../examples/accuracy_sweep/models.rs"]
mod samples;
mod settings;
mod snapshots_example;
mod study;
mod support;
mod symbolic;
