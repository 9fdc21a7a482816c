//! From the cells under a history's header to its series.

use std::collections::HashMap;
use std::hash::Hash;

use super::label::Label;
use super::layout::{Layout, is_missing};
use super::unit::Unit;
use crate::calibration::{Series, tenor_name};
use crate::error::{Error, Result};
use crate::input::decimal;
use crate::input::source::{ambiguous, excerpt, malformed};
use crate::input::table::{Columns, Grid, Row, Time, TimeColumn, TimeSettings, is_error_value};
use crate::model::Date;
use crate::warning::Warning;

/// A history lies in the past, so a year of two digits from this one on is of the century before.
const FIRST_YEAR_OF_LAST_CENTURY: i16 = 2070;

/// What the user has said about a history.
#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct Settings {
    pub(super) unit: Option<Unit>,
    /// The tenor in years of the series that name none.
    pub(super) tenor: Option<f64>,
}

/// A series while it is read. Each quote has the position of its row in the grid.
struct Draft {
    currency: String,
    tenor: f64,
    quotes: Vec<(Date, f64, usize)>,
}

/// The position of the draft that a cell belongs to, and the unit of its number.
type Target = (usize, Option<Unit>);

/// What some rows hold, with each distinct item kept once. A long list repeats its dates and names many times.
struct Distinct<'a, T> {
    /// Each item, with the first row that has it.
    items: Vec<(T, Row<'a>)>,
    /// The position among them of each row's item.
    of_row: Vec<usize>,
}

/// The cells of a row that say which series it belongs to.
#[derive(Clone, PartialEq, Eq, Hash)]
struct RowKey<'a> {
    names: Vec<&'a str>,
    unit: Option<&'a str>,
    /// The position of its tenor among the distinct ones.
    tenor: Option<usize>,
}

struct Reading<'a> {
    grid: &'a Grid,
    layout: &'a Layout,
    base: &'a str,
    settings: &'a Settings,
    drafts: Vec<Draft>,
    /// The position of each draft, by its currency and the bits of its tenor.
    positions: HashMap<(String, u64), usize>,
    warnings: &'a mut Vec<Warning>,
}

/// The series of one table.
pub(super) fn read(
    grid: &Grid,
    layout: &Layout,
    base: &str,
    settings: &Settings,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<Series>> {
    let mut reading =
        Reading { grid, layout, base, settings, drafts: Vec::new(), positions: HashMap::new(), warnings };
    reading.check_header()?;
    layout.dates.iter().try_for_each(|dates| reading.read_beside(*dates))?;
    reading.drafts.into_iter().map(|draft| draft.finish(grid)).collect()
}

impl<'a> Reading<'a> {
    fn check_header(&mut self) -> Result<()> {
        let Layout { header, values, unused, .. } = self.layout;
        let (row, name) =
            (self.grid.row(header.index), |column: usize| format!("`{}`", excerpt(&header.name(column))));
        let is_unnamed = |label: &Label| label.currency.is_none() && label.tenor.is_none();
        if let [(first, one), (second, other), ..] = values.as_slice()
            && is_unnamed(one)
            && is_unnamed(other)
        {
            let problem = format!(
                "the spreads may be in {} or in {}; keep only one of them",
                name(*first),
                name(*second)
            );
            return Err(row.error(ambiguous("history", problem)));
        }
        if let Some((column, _)) = values.iter().find(|(_, label)| label.is_bare) {
            let note = format!(
                "the tenor in {} has no unit and was read as years; write it as 5Y or 6M",
                name(*column)
            );
            self.warnings.push(row.warning(note));
        }
        if !unused.is_empty() && !is_unnamed(&values[0].1) {
            let names: Vec<String> = unused.iter().map(|column| name(*column)).collect();
            self.warnings.push(
                row.warning(format!("left out, for naming no currency and tenor: {}", names.join(", "))),
            );
        }
        Ok(())
    }

    /// Reads the columns of spreads that have their dates in the column `dates`.
    fn read_beside(&mut self, dates: usize) -> Result<()> {
        let (grid, layout) = (self.grid, self.layout);
        let values: Vec<&(usize, Label)> =
            layout.values.iter().filter(|(column, _)| layout.date_column(*column) == dates).collect();
        let columns: Vec<usize> = values.iter().map(|(column, _)| *column).collect();
        if columns.is_empty() {
            return Ok(());
        }
        let under =
            Columns { header: &layout.header, time: dates, values: &columns, all_times: &layout.dates };
        let rows = under.data_rows(grid.rows().skip(layout.header.index + 1), self.warnings)?;
        if rows.is_empty() {
            return Ok(());
        }
        let Distinct { items: labels, of_row: label_of_row } = self.row_labels(&rows)?;
        let quoted = |k: &usize| columns.iter().any(|column| !is_missing(rows[*k].cell(*column)));
        let (label_of_row, rows): (Vec<usize>, Vec<Row>) =
            (0..rows.len()).filter(quoted).map(|k| (label_of_row[k], rows[k])).unzip();
        for column in columns.iter().filter(|column| rows.iter().all(|row| is_missing(row.cell(**column)))) {
            let note = format!("`{}` has no values, and is left out", excerpt(&layout.header.name(*column)));
            self.warnings.push(grid.row(layout.header.index).warning(note));
        }
        let Distinct { items: times, of_row: time_of_row } = self.times(&rows, dates)?;
        let as_date = |(time, row): &(Time, Row)| match time {
            Time::Date(date) => Ok(in_the_past(*date, row.cell(dates))),
            Time::Years(_) => Err(self.refuse(*row, dates, "is not a date; write it as 2025-02-10")),
        };
        let days = times.iter().map(as_date).collect::<Result<Vec<Date>>>()?;

        // The target of each column in the rows of each label.
        let mut targets: Vec<Vec<Option<Target>>> = vec![Vec::new(); labels.len()];
        for ((row, own), time) in rows.iter().zip(label_of_row).zip(time_of_row) {
            targets[own].resize(values.len(), None);
            for ((column, label), target) in values.iter().zip(&mut targets[own]) {
                if is_missing(row.cell(*column)) {
                    continue;
                }
                let (draft, unit) = match *target {
                    Some(target) => target,
                    None => *target.insert(self.target(*row, *column, [label, &labels[own].0])?),
                };
                let value = self.value(*row, *column, unit)?;
                self.drafts[draft].quotes.push((days[time], value, row.index));
            }
        }
        Ok(())
    }

    fn times(&mut self, rows: &[Row<'a>], column: usize) -> Result<Distinct<'a, Time>> {
        let Distinct { items, of_row } = Distinct::new(rows.iter().map(|row| (row.cell(column), *row)));
        let uses =
            |mark: &char| items.iter().any(|(_, row)| row.cell(self.layout.values[0].0).contains(*mark));
        let cells = TimeColumn {
            column,
            name: self.layout.header.cell(column),
            cells: items.iter().map(|(cell, row)| (*row, (*cell).into())).collect(),
            settings: &TimeSettings::default(),
            decimal_mark: [',', '.'].into_iter().find(uses),
            order_elsewhere: None,
            row_of_ones: None,
        };
        let times = cells.read(self.warnings)?.times;
        Ok(Distinct {
            items: times.into_iter().zip(items).map(|(time, (_, row))| (time, row)).collect(),
            of_row,
        })
    }

    fn row_labels(&mut self, rows: &[Row<'a>]) -> Result<Distinct<'a, Label>> {
        let Layout { header, names, tenor, .. } = self.layout;
        let units = header.first_of("unit units").first().copied();
        let tenors = tenor.map(|column| self.times(rows, column)).transpose()?;
        // A pivot table names a currency on its first row only.
        let mut named = rows[0];
        let key = |(k, row): (usize, &Row<'a>)| {
            if names.iter().any(|column| !row.cell(*column).is_empty()) {
                named = *row;
            }
            let key = RowKey {
                names: names.iter().map(|column| named.cell(*column)).collect(),
                unit: units.map(|column| row.cell(column)),
                tenor: tenors.as_ref().map(|tenors| tenors.of_row[k]),
            };
            (key, *row)
        };
        let Distinct { items, of_row } = Distinct::new(rows.iter().enumerate().map(key));
        let label = |(key, row): (RowKey, Row<'a>)| {
            let label = Label::new(&key.names.join(" "), self.base);
            let time = tenors.as_ref().zip(key.tenor).map(|(tenors, position)| &tenors.items[position].0);
            let tenor = match time.zip(*tenor) {
                Some((Time::Years(years), _)) => Some(years.to_f64()),
                Some((Time::Date(_), column)) => {
                    return Err(self.refuse(row, column, "is not a tenor such as 5Y"));
                }
                None => label.tenor.filter(|_| !label.is_bare),
            };
            Ok((Label { tenor, unit: key.unit.and_then(Unit::named).or(label.unit), ..label }, row))
        };
        Ok(Distinct { items: items.into_iter().map(label).collect::<Result<_>>()?, of_row })
    }

    /// A cell's target, from the labels of its column and its row.
    fn target(&mut self, row: Row, column: usize, [across, down]: [&Label; 2]) -> Result<Target> {
        let Layout { header, title, names, .. } = self.layout;
        // A column such as `EUR 5Y` says it all. Otherwise a row's currency is surer than a word in a column's name.
        let currencies =
            if across.tenor.is_some() || names.is_empty() { [across, down] } else { [down, across] };
        let Some(currency) = currencies.into_iter().chain([title]).find_map(|label| label.currency.clone())
        else {
            return Err(self.refuse(
                row,
                column,
                "has no currency; name the column like `EUR 5Y`, or add a column Currency",
            ));
        };
        let Some(tenor) = across.tenor.or(down.tenor).or(title.tenor).or(self.settings.tenor) else {
            let problem = "has no tenor; name the column like `EUR 5Y`, add a column Tenor, or give --tenor";
            return Err(self.refuse(row, column, problem));
        };
        let stated = down.unit.or(across.unit).or(header.unit(self.grid, column).and_then(Unit::of_exponent));
        if let Some((stated, given)) =
            stated.zip(self.settings.unit).filter(|(stated, given)| stated != given)
        {
            let problem = format!("is given as {given}, but the file says {stated}; correct one of them");
            return Err(row.cell_error(column, &header.name(column), Error::setting("unit", problem)));
        }
        let draft = *self.positions.entry((currency.to_lowercase(), tenor.to_bits())).or_insert_with(|| {
            self.drafts.push(Draft { currency, tenor, quotes: Vec::new() });
            self.drafts.len() - 1
        });
        Ok((draft, stated.or(self.settings.unit)))
    }

    /// A cell's spread as a decimal. A unit in the cell itself comes before `unit`.
    fn value(&self, row: Row, column: usize, unit: Option<Unit>) -> Result<f64> {
        let cell = row.cell(column);
        let plain = cell
            .parse()
            .ok()
            .filter(|x: &f64| x.is_finite())
            .or_else(|| Some(decimal::plain(cell)?.to_f64()));
        match (plain, unit) {
            (Some(number), Some(unit)) => Ok(number / unit.per_one()),
            (Some(_), None) => {
                let problem = format!("`{}` has no unit; give --unit bp, % or decimal", excerpt(cell));
                Err(row.cell_error(column, &self.layout.header.name(column), ambiguous("unit", problem)))
            }
            (None, _) => decimal::with_unit(cell, 0).map(|number| number.to_f64()).ok_or_else(|| {
                let kind = if is_error_value(cell) { "is a spreadsheet's error" } else { "is not a number" };
                self.refuse(row, column, &format!("{kind}; correct it, or leave the cell empty"))
            }),
        }
    }

    fn refuse(&self, row: Row, column: usize, problem: &str) -> Error {
        let problem = format!("`{}` {problem}", excerpt(row.cell(column)));
        row.cell_error(column, &self.layout.header.name(column), malformed(problem))
    }
}

impl Draft {
    fn finish(mut self, grid: &Grid) -> Result<Series> {
        self.quotes.sort_by_key(|(date, ..)| *date);
        let clash = self.quotes.windows(2).find(|pair| pair[0].0 == pair[1].0 && pair[0].1 != pair[1].1);
        if let Some(&[(date, _, first), (_, _, second)]) = clash {
            let name = format!("{} {}", excerpt(&self.currency), tenor_name(self.tenor));
            let problem = if first == second {
                format!("two columns are both {name}, and they differ on {date}; keep one")
            } else {
                let other = grid.row(first).position();
                format!("the date {date} is repeated from {other}, with another value for {name}; keep one")
            };
            return Err(grid.row(second).error(Error::history(problem)));
        }
        Ok(Series::new(
            self.currency,
            self.tenor,
            self.quotes.into_iter().map(|(date, value, _)| (date, value)),
        ))
    }
}

/// `date`, or the same day a century earlier if `cell` left the century out.
fn in_the_past(date: Date, cell: &str) -> Date {
    let is_guessed = date.year() >= FIRST_YEAR_OF_LAST_CENTURY && !cell.contains(&date.year().to_string());
    Date::new(date.year() - 100, date.month(), date.day()).ok().filter(|_| is_guessed).unwrap_or(date)
}

impl<'a, T: Clone + Eq + Hash> Distinct<'a, T> {
    fn new(rows: impl Iterator<Item = (T, Row<'a>)>) -> Self {
        let (mut items, mut known) = (Vec::new(), HashMap::new());
        let position = |(item, row): (T, Row<'a>)| {
            *known.entry(item).or_insert_with_key(|item| {
                items.push((item.clone(), row));
                items.len() - 1
            })
        };
        let of_row = rows.map(position).collect();
        Self { items, of_row }
    }
}
