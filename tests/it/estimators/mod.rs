//! The estimators that go beyond the paper's.

mod cumulant;
mod fine_steps;
mod remainder;
mod tilted;
mod time;
