//! From the cells under a history's header to its series.

use std::collections::hash_map::Entry;

use foldhash::HashMap;

use super::label::Label;
use super::layout::Layout;
use super::unit::{Sign, Unit};
use crate::calibration::{Series, tenor_name};
use crate::error::{Error, Result};
use crate::input::decimal;
use crate::input::place::{ambiguous, excerpt, listed};
use crate::input::table::contents::{self, is_error_value};
use crate::input::table::vocabulary::{CURRENCY, DAY, TENOR, UNIT, VALUE, has_any};
use crate::input::table::{Body, Distinct, Row, Table, Time, TimeSettings, beside, words};
use crate::model::Date;

/// A history lies in the past, so a year of two digits from this one on is of the century before.
const FIRST_YEAR_OF_LAST_CENTURY: i16 = 2070;
/// Words for a cross-currency basis, as the market or a study of covered interest parity quotes it.
const BASIS_WORDS: &str = "basis cross xccy xcs ccs ccbs xccb xcb cip eubs bpbs jybs sfbs";

/// What the user has said about a history.
#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct Settings {
    pub(super) base: String,
    pub(super) unit: Option<Unit>,
    /// The tenor in years of the series that name none.
    pub(super) tenor: Option<f64>,
    pub(super) sign: Option<Sign>,
    /// The currencies to read, or none for all.
    pub(super) currencies: Vec<String>,
    /// Whether numbers without a unit may stand as they are, as they may in an inspection.
    pub(super) needs_no_unit: bool,
}

/// A series while it is read. Each quote has the position of its row in the grid.
struct Draft {
    currency: String,
    tenor: f64,
    quotes: Vec<(Date, f64, usize)>,
}

/// The position of the draft that a cell belongs to and the unit of its number, unless its currency is left out.
type Target = Option<(usize, Option<Unit>)>;

struct Reading<'a> {
    table: &'a Table,
    layout: &'a Layout,
    settings: &'a Settings,
    drafts: Vec<Draft>,
    /// The position of each draft, by its currency and the bits of its tenor.
    positions: HashMap<(String, u64), usize>,
}

/// The series of one table.
pub(super) fn read(table: &Table, layout: &Layout, settings: &Settings) -> Result<Vec<Series>> {
    let mut reading = Reading { table, layout, settings, drafts: Vec::new(), positions: HashMap::default() };
    reading.check_header()?;
    layout.dates.iter().try_for_each(|dates| reading.read_beside(*dates))?;
    reading.drafts.into_iter().map(|draft| draft.finish(table, settings)).collect()
}

/// A vendor's `#N/A` is a missing quote too.
fn is_missing(cell: &str) -> bool {
    contents::is_missing(cell) || cell.starts_with("#N/A") || cell == "#NV"
}

fn is_basis(text: &str) -> bool {
    has_any(BASIS_WORDS, &words(&text.to_lowercase().replace("basis point", "").replace("count basis", "")))
}

impl<'a> Reading<'a> {
    fn check_header(&self) -> Result<()> {
        let (table, Layout { values, unused, names, tenor, dates, rivals }) = (self.table, self.layout);
        let roles = [(&names[..], CURRENCY), (tenor.as_slice(), TENOR), (&dates[..1], DAY)];
        for (columns, role) in roles {
            columns.iter().for_each(|column| _ = table.assign(*column, role.key));
        }
        for (role, column) in rivals {
            let fact = format!("`{}` was not read, but could be the {}", table.name(*column), role.key);
            table.doubt(*column, &fact, &table.choice(role, &[*column]));
        }
        let is_unnamed = |label: &Label| label.currency.is_none() && label.tenor.is_none();
        if values.len() > 1 && values[..2].iter().all(|(_, label)| is_unnamed(label)) {
            table.only(&VALUE, &values.iter().map(|(column, _)| *column).collect::<Vec<_>>())?;
        }
        let is_chosen = !table.given(VALUE.key).is_empty() || !self.settings.currencies.is_empty();
        if let Some(first) = unused.first().filter(|_| !is_chosen) {
            let names = listed(unused.iter().map(|column| format!("`{}`", table.name(*column))));
            let (fact, remedy) = match &values[0] {
                (read, label) if is_unnamed(label) => {
                    (format!("`{}` was read", table.name(*read)), table.choice(&VALUE, unused))
                }
                _ => ("they name no currency and tenor".into(), self.naming(*first)),
            };
            table.doubt(*first, &format!("left out, since {fact}: {names}"), &remedy);
        }
        if let Some((column, _)) = values.iter().find(|(_, label)| label.is_bare) {
            let note = "has no unit and was read as years; write it as 5Y or 6M";
            table.warn(format!("the tenor in `{}` {note}", table.name(*column)));
        }
        let titles = table.grid.rows().take(table.start).flat_map(|row| row.filled()).map(|(_, cell)| cell);
        let mut texts = titles.chain(names.iter().flat_map(|column| table.sample(*column)));
        if let Some(text) = texts.find(|text| self.settings.sign.is_none() && is_basis(text)).map(excerpt) {
            table.warn(format!(
                "`{text}` suggests a cross-currency basis, whose sign as quoted against the base is the opposite of the \
                 spread's; give ‹sign = flip› if it is one, or ‹sign = keep› if these are spreads of collateral over the base"
            ));
        }
        Ok(())
    }

    /// Advice on a column whose name does not say which series it holds.
    fn naming(&self, column: usize) -> String {
        let setting = self.table.setting("CURRENCY TENOR", column);
        format!("name each such column like `EUR 5Y`, in the file or with {setting}")
    }

    /// Reads the columns of spreads that have their dates in the column `dates`.
    fn read_beside(&mut self, dates: usize) -> Result<()> {
        let (table, layout) = (self.table, self.layout);
        let is_beside =
            |(column, _): &&(usize, Label)| beside(&layout.dates, *column, layout.values[0].0) == dates;
        let is_wanted = |(_, label): &&(usize, Label)| {
            !layout.names.is_empty() || label.currency.as_ref().is_none_or(|name| self.is_wanted(name))
        };
        let values: Vec<&(usize, Label)> = layout.values.iter().filter(is_beside).filter(is_wanted).collect();
        let columns: Vec<usize> = values.iter().map(|(column, _)| table.assign(*column, VALUE.key)).collect();
        if columns.is_empty() {
            return Ok(());
        }
        let time = table.assign(dates, DAY.key);
        let body = Body { time, values: &columns, label: None, starts: Some(&layout.dates) };
        let rows = table.data_rows(table.body(), &body)?;
        let labels = self.row_labels(&rows)?;
        let quoted = |k: &usize| columns.iter().any(|column| !is_missing(rows[*k].cell(*column)));
        let (label_of_row, rows): (Vec<u32>, Vec<Row>) =
            (0..rows.len()).filter(quoted).map(|k| (labels.of_row[k], rows[k])).unzip();
        for column in columns.iter().filter(|column| rows.iter().all(|row| is_missing(row.cell(**column)))) {
            table.warn(format!("`{}` has no values, and is left out", table.name(*column)));
        }
        let days = self.times(&rows, dates)?.try_map(|time, row| match time {
            Time::Date(date) => Ok(in_the_past(date, row.cell(dates))),
            Time::Years(_) => Err(self.refuse(row, dates, "is not a date; write it as 2025-02-10")),
        })?;
        // The target of each column in the rows of each label.
        let mut targets: HashMap<(u32, usize), Target> = HashMap::default();
        for (k, (row, own)) in rows.into_iter().zip(label_of_row).enumerate() {
            let (down, day) = (&labels.items[own as usize].0, *days.get(k));
            for (column, across) in values.iter().filter(|(column, _)| !is_missing(row.cell(*column))) {
                let target = match targets.entry((own, *column)) {
                    Entry::Occupied(known) => *known.get(),
                    Entry::Vacant(new) => *new.insert(self.target(row, day, *column, [across, down])?),
                };
                let Some((draft, unit)) = target else { continue };
                let value = self.value(row, *column, unit)?;
                self.drafts[draft].quotes.push((day, value, row.index));
            }
        }
        Ok(())
    }

    fn is_wanted(&self, currency: &str) -> bool {
        let Settings { base, currencies, .. } = self.settings;
        let is_same = |name: &String| name.trim().to_lowercase() == currency.to_lowercase();
        currencies.is_empty() || currencies.iter().chain([base]).any(is_same)
    }

    fn times(&self, rows: &[Row<'a>], column: usize) -> Result<Distinct<'a, Time>> {
        let uses = |mark: &char| self.table.sample(self.layout.values[0].0).any(|cell| cell.contains(*mark));
        let settings =
            TimeSettings { decimal_mark: [',', '.'].into_iter().find(uses), ..TimeSettings::default() };
        Ok(self.table.times(rows, column, &settings)?.times)
    }

    /// What the cells of each row say about the series that it belongs to. A row without names has those above it.
    fn row_labels(&self, rows: &[Row<'a>]) -> Result<Distinct<'a, Label>> {
        let (Layout { names, tenor, .. }, units) = (self.layout, self.table.take(&UNIT));
        let (tenors, mut name) = (tenor.map(|column| self.times(rows, column)).transpose()?, String::new());
        let cells = Distinct::new(rows.iter().copied(), |row| {
            if names.iter().any(|column| !row.cell(*column).is_empty()) {
                name = Vec::from_iter(names.iter().map(|column| row.cell(*column))).join(" ");
            }
            Some((name.clone(), [units, *tenor].map(|k| k.map(|k| row.cell(k)))))
        });
        cells.try_map(|(name, [unit, _]), row| {
            let (label, k) =
                (Label::new(&name, &self.settings.base), rows.partition_point(|one| one.index < row.index));
            let tenor = match tenors.as_ref().map(|tenors| tenors.get(k)).zip(*tenor) {
                Some((Time::Years(years), _)) => Some(years.to_f64()),
                Some((Time::Date(_), column)) => {
                    return Err(self.refuse(row, column, "is not a tenor such as 5Y"));
                }
                None => label.tenor.filter(|_| !label.is_bare),
            };
            Ok(Label { tenor, unit: unit.and_then(Unit::named).or(label.unit), ..label })
        })
    }

    /// A cell's target, from the labels of its column and its row.
    fn target(&mut self, row: Row, day: Date, column: usize, [across, down]: [&Label; 2]) -> Result<Target> {
        let (table, Settings { base, unit: given, .. }) = (self.table, self.settings);
        let title = Label::of_title(&table.grid.place.titles().next().unwrap_or_default(), base);
        let (is_wide, naming) = (self.layout.names.is_empty(), || self.naming(column));
        // A column such as `EUR 5Y` says it all. Otherwise a row's currency is surer than a word in a column's name.
        let labels = if across.tenor.is_some() || is_wide { [across, down] } else { [down, across] };
        let named = labels.into_iter().chain([&title]).find_map(|one| one.currency.clone().zip(Some(one)));
        let Some((currency, label)) = named else {
            let problem = format!("has no currency; add a column Currency, or {}", naming());
            return Err(self.refuse(row, column, &problem));
        };
        if !self.is_wanted(&currency) {
            return Ok(None);
        }
        let Some(tenor) = across.tenor.or(down.tenor).or(title.tenor).or(self.settings.tenor) else {
            let others = if label.is_ticker { "" } else { "add a column Tenor, give ‹tenor›, or " };
            return Err(self.refuse(row, column, &format!("has no tenor; {others}{}", self.naming(column))));
        };
        let stated = down.unit.or(across.unit).or(table.unit(column).and_then(Unit::of_exponent));
        if let Some((stated, given)) = stated.zip(*given).filter(|(stated, given)| stated != given) {
            let problem = format!("is given as {given}, but the file says {stated}; correct one of them");
            return Err(table.error(row, column, Error::setting("unit", problem)));
        }
        if label.is_ticker && self.drafts.iter().all(|draft| draft.currency != currency) {
            let remedy = if is_wide { naming() } else { "write the currency's code in its place".into() };
            row.warn(format!("`{currency}` was taken for a currency, but looks like a ticker; {remedy}"));
        }
        let name = format!("{currency} {}", tenor_name(tenor));
        table.assign(column, if is_wide && self.layout.tenor.is_none() { &name } else { VALUE.key });
        let (unit, cell) = (stated.or(*given), row.cell(column));
        let shown =
            unit.filter(|_| !decimal::has_unit(cell)).map(|unit| unit.to_string()).unwrap_or_default();
        let shown = format!("{name} on {day}: {cell} {shown}");
        table.understand([(row, shown.trim_end().into())].into_iter());
        let draft = *self.positions.entry((currency.to_lowercase(), tenor.to_bits())).or_insert_with(|| {
            self.drafts.push(Draft { currency, tenor, quotes: Vec::new() });
            self.drafts.len() - 1
        });
        Ok(Some((draft, unit)))
    }

    /// A cell's spread as a decimal. A unit in the cell itself comes before `unit`.
    fn value(&self, row: Row, column: usize, unit: Option<Unit>) -> Result<f64> {
        let cell = row.cell(column);
        let plain = cell.parse().ok().filter(|x: &f64| x.is_finite());
        match (plain.or_else(|| Some(decimal::plain(cell)?.to_f64())), unit) {
            (Some(number), Some(unit)) => Ok(number / unit.per_one()),
            (Some(number), None) if self.settings.needs_no_unit => Ok(number),
            (Some(_), None) => {
                let problem = format!("`{}` has no unit; give ‹unit = bp›, % or decimal", excerpt(cell));
                Err(self.table.error(row, column, ambiguous("unit", problem)))
            }
            (None, _) => decimal::with_unit(cell, 0).map(|number| number.to_f64()).ok_or_else(|| {
                let kind = if is_error_value(cell) { "is a spreadsheet's error" } else { "is not a number" };
                self.refuse(row, column, &format!("{kind}; correct it, or leave the cell empty"))
            }),
        }
    }

    fn refuse(&self, row: Row, column: usize, problem: &str) -> Error {
        self.table.refuse(row, column, format!("`{}` {problem}", row.shown(column)))
    }
}

impl Draft {
    fn finish(mut self, table: &Table, settings: &Settings) -> Result<Series> {
        self.quotes.sort_by_key(|(date, ..)| *date);
        let clash = self.quotes.windows(2).find(|pair| pair[0].0 == pair[1].0 && pair[0].1 != pair[1].1);
        if let Some(&[(date, _, first), (_, _, second)]) = clash {
            let name = format!("{} {}", excerpt(&self.currency), tenor_name(self.tenor));
            let [first, second] = [first, second].map(|index| table.grid.row(index));
            let (other, choice) = (first.position(), table.telling_apart(first, second));
            let problem = match first.index == second.index {
                true => format!(
                    "two columns are both {name}, and they differ on {date}; leave one out with ‹columns = ignore=NAME›"
                ),
                false => format!(
                    "the date {date} is repeated from {other}, with another value for {name}; keep one{choice}"
                ),
            };
            return Err(second.error(Error::history(problem)));
        }
        let is_flipped =
            settings.sign == Some(Sign::Flip) && !self.currency.eq_ignore_ascii_case(&settings.base);
        let quotes =
            self.quotes.into_iter().map(|(date, value, _)| (date, if is_flipped { -value } else { value }));
        Ok(Series::new(self.currency, self.tenor, quotes))
    }
}

/// `date`, or the same day a century earlier if `cell` left the century out.
fn in_the_past(date: Date, cell: &str) -> Date {
    let is_guessed = date.year() >= FIRST_YEAR_OF_LAST_CENTURY && !cell.contains(&date.year().to_string());
    Date::new(date.year() - 100, date.month(), date.day()).ok().filter(|_| is_guessed).unwrap_or(date)
}
