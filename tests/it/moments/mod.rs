//! The moments at one time: the engines and the tie recursion.

mod direct;
pub mod engines;
pub mod exact;
mod fft;
mod maximum;
mod precision;
mod priced;
