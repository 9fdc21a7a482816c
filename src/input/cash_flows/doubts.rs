//! The unused columns and the odd rows that could change a book's value.

use std::collections::{HashMap, HashSet};

use super::records::{Records, is_no_payment};
use super::trades::Owners;
use crate::input::date::{self, DateOrder};
use crate::input::decimal::has_unit;
use crate::input::money::{Evidence, Money};
use crate::input::place::{excerpt, listed};
use crate::input::table::contents::{has_digit, is_paid, is_summary};
use crate::input::table::vocabulary::{
    AMOUNT, OTHER_DATES, PAYMENT_DATES, PAYMENT_TIME, TRADE, has, has_any,
};
use crate::input::table::{Contents, Distinct, Row, is_scale, words};
use crate::model::DAYS_PER_YEAR;

/// With holidays and month ends, a date may lie this many days from its tenor, or from the end of its period.
const LONGEST_LAG_DAYS: f64 = 15.0;
/// A total that was rounded, or summed in another order, lies within this fraction of the sum, or two cents.
const SAME_SUM: f64 = 1e-6;
/// Numbers that all lie under this fraction of the largest amount are rates or counts, unless they are named as money.
const SMALLEST_PART: f64 = 1e-3;
/// A spread in basis points, and a price, lie under this.
const LARGEST_QUOTE: f64 = 1000.0;
/// The rows in which a column of dates is compared with the times, and the trades in which repeats are looked for.
const COMPARED: usize = 200;
/// Words for a part of a trade's payments. Such parts may well fall on the same days.
const PARTS: &str = "interest principal redemption fee fees receipt receipts fixed float floating notional";
/// Words for the terms of a trade, which a blotter has in place of its payments.
const TERMS: &str = "rate coupon start effective frequency freq strike index notional";
const ALTERNATIVES: &str = "scenario case run set version shock";
/// Words for the scenario that is usually meant, for the others, and those that may stand beside either.
const BASELINES: &str = "base baseline basecase central unshocked";
const SCENARIOS: &str = "up down upside downside high low best worst adverse severe stress stressed shock shocked \
    bump bumped scenario scen optimistic pessimistic";
const BESIDE_SCENARIOS: &str = "case rate rates ir parallel bp bps a b c";
const STARTS: &str = "start begin effective fixing reset";
const PAYMENT: &str = "pay payment pmt";

/// What was read from each record.
pub(super) struct Flows<'a> {
    pub(super) records: &'a Records<'a>,
    pub(super) owners: &'a Owners<'a>,
    pub(super) times: &'a [f64],
    pub(super) amounts: &'a [f64],
}

impl Flows<'_> {
    pub(super) fn doubt(&self) {
        let table = self.records.table;
        self.blotter().into_iter().chain(self.scenarios()).for_each(|note| table.warn(note));
        for column in table.free().collect::<Vec<_>>() {
            if let Some(remedy) = self.other_dates(column) {
                table.doubt_rival(column, self.records.time, &remedy);
            } else if let Some([fact, remedy]) = self.repeats(column).or_else(|| self.void(column)) {
                table.doubt(column, &fact, &remedy);
            }
        }
        self.doubt_money();
        for column in table.free().filter(|k| table.is(*k, Contents::Numbers)) {
            table.assign(column, "unused: no payment, or one that the amount includes");
        }
        let is_scaled = |k: &&usize| table.columns[**k].words.iter().any(|word| is_scale(word));
        if let Some(name) = self.records.amounts.iter().find(is_scaled).map(|column| table.name(*column)) {
            table.warn(format!("`{name}` was not scaled, so the values are in the same unit as the amounts"));
        }
        self.doubt_rows();
    }

    /// A maturity beside a rate or a start, or with one row for each trade, is that of a trade, whose amount is then its
    /// notional.
    fn blotter(&self) -> Option<String> {
        let (table, time) = (self.records.table, self.records.time);
        let terms = table.free().filter(|column| table.says(*column, TERMS)).map(|column| ("ignore", column));
        let settings: Vec<_> = [(PAYMENT_TIME.key, time)].into_iter().chain(terms).collect();
        let has_one_row_each = self.records.trade.is_some() && self.owners.items.len() == self.times.len();
        let sign = match settings.get(1) {
            Some((_, term)) if table.says(time, "maturity tenor term end termination expiry") => {
                format!("`{}`", table.name(*term))
            }
            None if has_one_row_each && table.says(time, "maturity") && !table.is_pointed(time) => {
                "a row for each trade".into()
            }
            _ => return None,
        };
        let (name, setting) = (table.name(time), table.advice(&settings));
        Some(format!(
            "each row was read as one payment at its `{name}`, but {sign} suggests a list of trades, which must first be \
             turned into their cash flows; if the rows are payments, give {setting}"
        ))
    }

    /// The remedy, if a column has future dates that differ from the times that were read.
    fn other_dates(&self, column: usize) -> Option<String> {
        let (table, time, name) =
            (self.records.table, self.records.time, &self.records.table.columns[column]);
        let is_dated = |k: usize| table.is(k, Contents::Dates);
        let has_dates = |list: &str| table.all().any(|k| is_dated(k) && table.says(k, list));
        // The dates of a period matter where the time may be its length or its start, and no likelier column is there.
        let is_end = name.says("end expiry");
        let is_outranked = has_dates(PAYMENT) || (is_dated(time) && (!is_end || has_dates(STARTS)));
        let is_settled = has(PAYMENT_DATES, &table.columns[time].key)
            || ((is_end || name.says(OTHER_DATES)) && is_outranked);
        if !is_dated(column) || table.is_pointed(time) || (is_settled && !name.says(PAYMENT)) {
            return None;
        }
        let order = table.date_order().unwrap_or(DateOrder::Dmy);
        let pair = |(row, time): (Row, &f64)| {
            Some((date::parse(row.cell(column), order)?, time * f64::from(DAYS_PER_YEAR)))
        };
        let mut pairs = self.records.rows().zip(self.times).filter_map(pair).take(COMPARED).peekable();
        // Without a valuation date, the first row stands for it.
        let today = self.records.model.valuation_date();
        let (origin, offset) = today.map(|today| (today, 0.0)).or(pairs.peek().copied())?;
        let lag = if is_dated(time) && !is_end { 0.5 } else { LONGEST_LAG_DAYS };
        let mut days = pairs.map(|(date, read)| (f64::from(origin.days_until(date)) + offset, read));
        days.find(|(own, read)| *own > 0.0 && (own - read).abs() > lag)?;
        let remedy =
            format!("if it has the days of payment, give {}", table.setting(PAYMENT_TIME.key, column));
        Some(if name.says(STARTS) { "the time must count from today".into() } else { remedy })
    }

    fn is_money(&self, column: usize, largest: f64) -> bool {
        let (table, name) = (self.records.table, &self.records.table.columns[column]);
        let is_named = table.is_named(column, &AMOUNT) || AMOUNT.is_among(&name.words) || name.says(PARTS);
        let least = match is_named {
            _ if name.says("spread margin price") => LARGEST_QUOTE,
            true => 0.0,
            false => (SMALLEST_PART * largest).max(1_f64.min(0.1 * largest)),
        };
        let values = || self.records.rows().map(|row| money(row, column));
        let is_counter = || values().zip(0..).all(|(value, n)| [0.0, 1.0].contains(&(value - f64::from(n))));
        let is_converted = self.records.currency.is_some() && name.says("base reporting");
        match table.contents(column) {
            _ if is_converted || is_no_payment(name) => false,
            Contents::Numbers => values().any(|value| value.abs() > least) && !is_counter(),
            contents => contents == Contents::Formulas,
        }
    }

    /// Other columns of money, unless the amount is net of them or their sum.
    fn doubt_money(&self) {
        let (table, read) = (self.records.table, &self.records.amounts);
        let largest = self.amounts.iter().fold(0.0, |largest, amount| amount.abs().max(largest));
        let is_net = read.iter().any(|column| table.says(*column, "net"));
        let columns: Vec<usize> =
            table.free().filter(|column| !is_net && self.is_money(*column, largest)).collect();
        let is_sum = |parts: &[usize]| {
            let sums =
                self.records.rows().map(|row| parts.iter().map(|column| money(row, *column)).sum::<f64>());
            sums.zip(self.amounts)
                .all(|(sum, amount)| (sum.abs() - amount.abs()).abs() <= 0.02 + SAME_SUM * amount.abs())
        };
        for column in columns.iter().copied().filter(|column| !is_sum(&columns) && !is_sum(&[*column])) {
            let parts: Vec<_> = read.iter().chain([&column]).map(|k| (AMOUNT.key, *k)).collect();
            let (sum, whole) =
                (table.advice(&parts), table.advice(&[(AMOUNT.key, column), ("ignore", read[0])]));
            let remedy = format!(
                "if it is another signed part of the same payment, give {sum}; if it is the whole, give {whole}"
            );
            table.doubt_rival(column, read[0], &remedy);
        }
    }

    /// The fact and the remedy, if most cash flows under one label repeat the trade, time and sign of others.
    fn repeats(&self, column: usize) -> Option<[String; 2]> {
        let (table, name) = (self.records.table, &self.records.table.columns[column]);
        let is_part =
            |cell: &str| has_any(PARTS, &words(cell)) || has("coupon", cell) || is_paid(cell).is_some();
        let is_other = [PARTS, OTHER_DATES, "leg flowtype coupon"].iter().any(|list| name.says(list))
            || is_no_payment(name);
        if !name.says(ALTERNATIVES) && (is_other || table.sample(column).all(is_part)) {
            return None;
        }
        let compared = (0..self.times.len()).filter(|k| (self.owners.of_row[*k] as usize) < COMPARED);
        let compared: Vec<usize> = compared.take(COMPARED * COMPARED).collect();
        let rows = compared.iter().map(|k| self.records.rows[*k]);
        let labels = Distinct::new(rows, |row| Some(row.cell(column)).filter(|cell| !cell.is_empty()));
        let (mut first, mut counts) = (HashMap::new(), vec![(0, 0); labels.items.len()]);
        for (k, label) in compared.iter().zip(&labels.of_row).filter(|_| labels.items.len() > 1) {
            let key = (self.owners.of_row[*k], self.times[*k].to_bits(), self.amounts[*k] < 0.0);
            let (all, repeated) = &mut counts[*label as usize];
            (*all, *repeated) =
                (*all + 1, *repeated + usize::from(*first.entry(key).or_insert(label) != label));
        }
        let least = if name.says(ALTERNATIVES) { 1 } else { 2 };
        let are_few = 2 * labels.items.len() <= compared.len().max(4);
        counts.iter().find(|(all, repeated)| are_few && 3 * repeated >= 2 * all && *repeated >= least)?;
        let values = listed(labels.items.iter().map(|(label, _)| excerpt(label)));
        let fact =
            format!("the schedule repeats under `{}` ({values}), and all were added up", table.name(column));
        let setting = table.condition(column, labels.items[0].0);
        Some([fact, format!("if they are alternatives, choose one, as with {setting}")])
    }

    /// Trades with names such as `Base` and `Up`, and one schedule. Either alone is common in an ordinary book.
    fn scenarios(&self) -> Option<String> {
        let (table, column) =
            (self.records.table, self.records.trade.filter(|k| !self.records.table.is_pointed(*k))?);
        let names = || self.owners.items.iter().take(COMPARED).map(|(name, _)| *name);
        let named: Vec<(u32, &str)> = (0..).zip(names()).filter(|(_, name)| is_scenario(name)).collect();
        let baseline = named.iter().find(|(_, name)| has_any(BASELINES, &words(name)));
        let (owner, name) = baseline.or(named.first()).filter(|_| 4 * named.len() >= names().count())?;
        let flows = || self.owners.of_row.iter().zip(self.times.iter().map(|time| time.to_bits()));
        let schedule: HashSet<u64> = flows().filter(|flow| flow.0 == owner).map(|(_, time)| time).collect();
        let others = || flows().filter(|flow| flow.0 != owner);
        let repeated = others().filter(|(_, time)| schedule.contains(time)).count();
        let (title, values) = (table.name(column), listed(names().map(excerpt)));
        let (choice, confirmation) = (table.condition(column, name), table.setting(TRADE.key, column));
        (repeated > 0 && 3 * repeated >= 2 * others().count()).then_some(format!(
            "the schedule repeats under `{title}` ({values}), and all were added up as trades; if they are scenarios, \
             choose one, as with {choice}; if they are trades, give {confirmation}"
        ))
    }

    /// The fact and the remedy, if a label marks some cash flows as not to be paid.
    fn void(&self, column: usize) -> Option<[String; 2]> {
        let table = Some(self.records.table).filter(|table| table.says(column, "status state"))?;
        let is_void = |row: &Row| has("cancelled canceled void deleted terminated", row.cell(column));
        let (void, live) =
            (self.records.rows().find(is_void)?, self.records.rows().find(|row| !is_void(row))?);
        let (name, setting) = (table.name(column), table.condition(column, live.cell(column)));
        let fact = format!("{} was read, though its `{name}` is {}", void.position(), void.cell(column));
        Some([fact, format!("choose the rows, as with {setting}")])
    }

    /// Rows that were read as cash flows, but may be something else.
    fn doubt_rows(&self) {
        let (Records { rows, amounts: columns, .. }, half) = (self.records, self.times.len() / 2);
        let hashed =
            rows.iter().find(|row| row.is_comment()).filter(|_| rows.iter().any(|row| !row.is_comment()));
        let is_sum =
            |(last, above): (&f64, &[f64])| (above.iter().sum::<f64>() - last).abs() < SAME_SUM * last.abs();
        let total = rows.last().filter(|row| {
            row.filled().any(|(_, cell)| is_summary(cell)) && self.amounts.split_last().is_some_and(is_sum)
        });
        let merged = rows.iter().find(|row| columns.iter().any(|column| row.is_copy(*column)));
        let is_repeat = |k: usize| {
            let mut labels = rows[k].filled().filter(|(column, _)| !columns.contains(column));
            labels.all(|(column, cell)| rows[k + half].cell(column) == cell)
                && self.amounts[k] * self.amounts[k + half] >= 0.0
        };
        let second = rows.get(half).filter(|_| half >= 2 && rows.len() % 2 == 0 && (0..half).all(is_repeat));
        let twice =
            "the start of a second copy of the schedule, which appears twice; keep one, unless both are paid";
        let odd = [
            (hashed, "a comment, which would have a space after its #"),
            (total, "a total; if it is, remove it"),
            (merged, "a second copy of an amount in a merged range; give each row its own"),
            (second, twice),
        ];
        for (row, note) in odd.into_iter().filter_map(|(row, note)| row.zip(Some(note))) {
            row.warn(format!("`{}` was read as a cash flow, but looks like {note}", row.shown(0)));
        }
    }
}

/// Whether a whole name is like `Base case`, `Up 100bp` or `-50bp`. `Base metals` and `Step-up` are not.
fn is_scenario(name: &str) -> bool {
    let mut words = words(name);
    words.retain(|word| !has_digit(word) && !has(BESIDE_SCENARIOS, word));
    match words.is_empty() {
        true => name.starts_with(['+', '-']) && has_unit(name),
        false => words.iter().all(|word| has(BASELINES, word) || has(SCENARIOS, word)),
    }
}

/// A cell's amount, near enough for a doubt, or 0.
fn money(row: Row, column: usize) -> f64 {
    let value =
        |money: Money| money.value(if let Evidence::Shows(mark) = money.evidence() { mark } else { '.' });
    Money::parse(row.cell(column)).and_then(value).unwrap_or(0.0)
}
