//! The accuracy studies.

mod budget;
mod engines;
mod groups;
