//! How files were understood.

use super::cell::Cell;
use super::table::{Builder, Table};
use crate::input::Finding;

/// A row for each of the findings of an [`Inspection`](crate::input::Inspection).
pub fn inspection(findings: &[Finding]) -> Table<f64> {
    let mut table = Builder::new(findings);
    table.column("file", |row| Cell::label(row.file.display()));
    table.column("item", |row| Cell::label(row.item));
    table.column("position", |row| Cell::Integer(row.position as u64));
    table.column("name", |row| Cell::label(&row.name));
    table.column("contents", |row| Cell::label(&row.contents));
    table.column("reading", |row| Cell::label(&row.reading));
    table.finish()
}
