//! The paper's tables and figures.

mod claims;
mod folder;
mod snapshots;
