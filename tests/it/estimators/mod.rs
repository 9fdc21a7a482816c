//! The estimators that go beyond the paper's.

mod cumulant;
mod remainder;
mod tilted;
mod time;
