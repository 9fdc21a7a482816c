//! The files that a desk holds: curves in every layout and convention, correlations, and cash flows.

mod cash_flows;
mod conventions;
mod correlations;
mod doubts;
mod layouts;
mod market;
mod times;
mod workbooks;
mod writing;
