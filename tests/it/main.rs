//! The integration tests, as one binary so that the generic code is compiled once.

#[cfg(feature = "cli")]
mod acceptance;
#[cfg(feature = "cli")]
mod calibrate_program;
mod calibration;
mod calibration_doubts;
mod calibration_files;
mod calibration_support;
#[cfg(feature = "cli")]
mod cli;
#[cfg(feature = "cli")]
mod cli_files;
#[cfg(feature = "cli")]
mod cli_refusals;
#[cfg(feature = "cli")]
mod cli_support;
mod cumulant;
mod curve;
mod desk;
mod direct;
mod edges;
mod engines;
mod engines_fft;
mod engines_precision;
mod engines_priced;
mod exact;
mod faults;
mod fits;
mod input_curves;
mod input_model;
mod layers;
mod normal;
mod paper;
mod paper_folder;
mod pricing;
mod references;
mod risk;
mod risk_backward;
#[allow(dead_code, reason = "the tests take only some of the sweep's models")]
#[path = "../../examples/accuracy_sweep/models.rs"]
mod samples;
mod snapshots;
mod snapshots_example;
mod study_budget;
mod study_engines;
mod study_groups;
mod study_program;
mod support;
mod symbolic;
mod tilted;
#[cfg(feature = "cli")]
mod value;
