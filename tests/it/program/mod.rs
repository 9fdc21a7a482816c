//! The built program, as a user runs it.

mod acceptance;
mod agreements;
mod calibrate;
mod files;
mod refusals;
mod results;
mod study;
pub mod support;
