//! The files that a desk holds: models, curves in every layout and convention, correlations, cash flows and histories.

mod cash_flows;
mod conventions;
mod correlations;
mod curves;
mod doubts;
mod exports;
mod format_1;
mod histories;
mod layouts;
mod market;
mod model;
mod renamed;
mod terms;
mod times;
mod workbooks;
mod writing;
