//! Workbooks, and their limits.

use ctd::input::{BookReader, Reader, read_book};
use ctd::{Book, Error, Model, Trade, limits};

use super::exports::{MODEL, said};
use super::market::*;

fn path(name: &str) -> String {
    format!("tests/fixtures/desk/{name}")
}

fn read_bytes(top: &str, bytes: Vec<u8>) -> ctd::Result<Model> {
    Reader::new().curves_bytes("book.xlsx", bytes).read_bytes("m.toml", model_file(top, ["", ""]))
}

fn read_file(top: &str, name: &str) -> ctd::Result<Model> {
    read_bytes(top, std::fs::read(path(name)).unwrap())
}

fn limit(result: ctd::Result<Model>) -> Option<u64> {
    let Err(Error::File { cause, .. }) = result else { return None };
    if let Error::Limit { limit, .. } = *cause { Some(limit) } else { None }
}

/// A workbook whose zip directory declares `size` unpacked bytes for each of its members.
fn declaring(size: u32) -> Vec<u8> {
    let mut bytes = std::fs::read(path("one-table.xlsx")).unwrap();
    let entries: Vec<usize> = (0..bytes.len()).filter(|k| bytes[*k..].starts_with(b"PK\x01\x02")).collect();
    entries.iter().for_each(|entry| bytes[entry + 24..entry + 28].copy_from_slice(&size.to_le_bytes()));
    bytes
}

#[test]
fn the_sheets_with_curves_are_found() {
    let cases = [
        ("", "one-table.xlsx"),
        ("", "one-table.ods"),
        ("", "sheet-for-each-curve.xlsx"),
        ("sheet = 'monday'", "two-days.xlsx"),
    ];
    assert_all_right(cases.map(|(top, name)| (name.to_owned(), read_file(top, name))));
    assert_all_say([
        (refusal(read_file("", "two-days.xlsx")), "set sheet = \"Friday\" or \"Monday\""),
        (refusal(read_file("sheet = 'Sunday'", "two-days.xlsx")), "the sheets are Friday, Monday"),
    ]);
}

#[test]
fn one_workbook_holds_curves_correlations_and_cash_flows() {
    let text =
        model_file("curves = 'one-table.xlsx'", ["", ""]).replace("all = 0.3", "file = 'one-table.xlsx'");
    let model = Reader::new().read_bytes(path("m.toml"), text).unwrap();
    assert_eq!(model, read_file("", "one-table.xlsx").unwrap());
    let trades = [Trade::new("007", [(1.0, 1.125), (2.0, -1250.0)]), Trade::new("42", [(1.0, 1e6)])];
    assert_eq!(read_book(path("one-table.xlsx"), &model), Book::new(trades));

    assert_all_say([(refusal(read_book(path("two-days.xlsx"), &model)), "`Rates book` and `Credit book`")]);
    let chosen = BookReader::new().sheet("Credit book").read(path("two-days.xlsx"), &model);
    assert_eq!(chosen, Book::new([Trade::new("book", [(1.0, 7.0)])]));
}

#[test]
fn limits_hold_for_the_unpacked_workbook() {
    assert_eq!(limit(read_file("", "far-cells.xlsx")), Some(limits::WORKBOOK_CELLS));
    assert_eq!(limit(read_bytes("", declaring(1 << 30))), Some(limits::WORKBOOK_UNPACKED_BYTES));
    // The limit rests on the declared sizes, so a member that is larger than declared must be refused.
    assert_all_say([(refusal(read_bytes("", declaring(100))), "no workbook that can be read")]);
}

#[test]
fn a_workbook_that_is_cut_off_is_refused() {
    let bytes = std::fs::read(path("one-table.xlsx")).unwrap();
    let cut = |length: usize| (refusal(read_bytes("", bytes[..length].to_vec())), "save the sheet as CSV");
    assert_all_say((4..bytes.len()).step_by(500).map(cut));
}

fn export(name: &str, sheet: &str) -> ctd::Result<Book> {
    BookReader::new().sheet(sheet).read(format!("tests/fixtures/exports/{name}"), &MODEL)
}

#[test]
fn a_cell_keeps_what_its_workbook_says_of_it() {
    let right = Book::new([Trade::new("book", [(1.0, -100.0), (2.0, -200.0), (5.0, 300.0)])]);
    let mut cases = vec![
        ("merged.xlsb", "merged", "made negative"),
        ("1904.xlsx", "Sheet", "counted from 1904"),
        ("formulas.xlsx", "values", ""),
        ("marks.xlsx", "tall", ""),
    ];
    let unsaved = "line 3, column Amount: a formula was saved without its value";
    assert_all_say([(refusal(export("formulas.xlsx", "zeros")), unsaved)]);
    for name in ["marks.xlsx", "marks.xls", "marks.ods"] {
        let hidden = "line 3: hidden rows were read";
        cases.extend([(name, "merged", "made negative"), (name, "hidden", hidden), (name, "dollars", "")]);
        assert_all_say([
            (refusal(export(name, "euros")), "base currency is USD"),
            (refusal(export(name, "formulas")), unsaved),
        ]);

        let top = "sheet = 'percent'\ncurve_values = 'zero_spreads'";
        let percent = read_bytes(top, std::fs::read(format!("tests/fixtures/exports/{name}")).unwrap());
        assert_eq!(
            percent,
            read("curve_values = 'zero_spreads'", "Tenor,EUR,JPY\n1Y,52bp,7bp\n10Y,61bp,-11bp\n"),
            "{name}"
        );
    }
    for (name, sheet, words) in cases {
        let book = export(name, sheet);
        assert!(
            said(&book).contains(words) && said(&book).is_empty() == words.is_empty(),
            "{name}: {}",
            said(&book)
        );
        assert_eq!(book, right, "{name} {sheet}");
    }
}

#[test]
fn a_small_file_is_refused_before_it_unfolds() {
    let cases = [
        ("repeated-cells.ods", "cells of"),
        ("long-texts.ods", "bytes of text"),
        ("long-texts.xls", "bytes of text"),
    ];
    assert_all_say(cases.map(|(name, words)| (refusal(export(name, "s")), words)));
}
