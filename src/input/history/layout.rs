//! What each column of a history holds.

use super::label::Label;
use crate::input::date;
use crate::input::table::contents::{LONGEST_LABEL, is_number};
use crate::input::table::vocabulary::{
    COLLATERAL, CURRENCY, DAY, ROW_NUMBERS, Role, SERIES, TENOR, VALUE, has, has_any,
};
use crate::input::table::{Contents, Fit, Table, first_filled};

/// The roles that `--columns` may give, beside the names of series.
pub(super) const ROLES: [Role; 4] = [DAY, CURRENCY, TENOR, VALUE];

/// The columns of a history by their roles.
pub(super) struct Layout {
    /// The columns of dates. There are several if each series has its own.
    pub(super) dates: Vec<usize>,
    /// The columns that together name a row's currency, and perhaps its tenor.
    pub(super) names: Vec<usize>,
    /// The column of a row's tenor.
    pub(super) tenor: Option<usize>,
    /// The columns of spreads, with what their names say. There is at least one.
    pub(super) values: Vec<(usize, Label)>,
    /// The columns that hold numbers, but whose names say too little.
    pub(super) unused: Vec<usize>,
    /// Other columns that could be the dates or the tenors.
    pub(super) rivals: Vec<(&'static Role, usize)>,
}

/// A header counts by the currencies and tenors that it gives to its columns of spreads.
pub(super) fn fit(table: &Table, base: &str) -> Option<Fit<Layout>> {
    let starts_with_date = table.sample(0).next().is_some_and(date::is_date);
    let dated: Vec<usize> =
        table.free().filter(|k| table.is(*k, Contents::Dates) || (*k == 0 && starts_with_date)).collect();
    let own = dated.iter().copied().filter(|k| !has_any(DAY.not, &table.columns[*k].words)).collect();
    let mut dates = first_filled([table.given(DAY.key), own, dated.clone()]);
    let is_no_name =
        |name: &str| name.len() > LONGEST_LABEL || (name.contains(['.', ',']) && is_number(name));
    let nameless = table.columns.iter().filter(|column| is_no_name(&column.name)).count();
    let is_data = 2 * nameless > table.columns.len() || date::is_date(table.header().cell(*dates.first()?));
    if date::is_date(&table.columns[*dates.first()?].name) || (table.start > 0 && is_data) {
        return None;
    }
    let mut free: Vec<usize> = table.free().filter(|column| dated.binary_search(column).is_err()).collect();
    let is_named = |k: &usize| {
        TENOR.is_among(&table.columns[*k].words) && Label::new(&table.columns[*k].name, base).tenor.is_none()
    };
    let holds_tenors = |k: &usize| table.is(*k, Contents::Tenors);
    let mut tenors: Vec<usize> = free.iter().copied().filter(|k| holds_tenors(k) || is_named(k)).collect();
    tenors.sort_by_key(|k| (!holds_tenors(k), !is_named(k)));
    let tenor = table.given(TENOR.key).first().or(tenors.first()).copied();
    let is_open = tenor.is_some_and(|k| !(table.is_pointed(k) || (holds_tenors(&k) && is_named(&k))));
    let mut rivals: Vec<_> = tenors.iter().skip(1).filter(|_| is_open).map(|k| (&TENOR, *k)).collect();
    free.retain(|column| Some(*column) != tenor);
    let names = name_columns(table, &free, base);
    free.retain(|k| {
        !names.contains(k) && !table.columns[*k].key.is_empty() && !has(ROW_NUMBERS, &table.columns[*k].key)
    });

    let row_label: Vec<&str> = names.iter().filter_map(|column| table.sample(*column).next()).collect();
    let has_tenor = tenor.is_some() || Label::new(&row_label.join(" "), base).tenor.is_some();
    let (values, unused) = value_columns(table, &free, base, [!names.is_empty(), has_tenor]);
    // Of dates that stand together the first serves, and a list has only one column of them.
    let all = dates.clone();
    dates.retain(|column| {
        *column == all[0] || (values.len() > 1 && all.binary_search(&(column - 1)).is_err())
    });
    let differs =
        |k: &&usize| !dates.contains(k) && table.sample(**k).next() != table.sample(dates[0]).next();
    rivals.extend(all.iter().filter(differs).map(|k| (&DAY, *k)));
    let named = |(_, label): &(usize, Label)| {
        usize::from(label.currency.is_some() || !names.is_empty())
            + usize::from(label.tenor.is_some() || has_tenor)
    };
    let count = 2 * values.iter().map(named).sum::<usize>() + usize::from(!table.is_joined);
    let layout = Layout { dates, names, tenor, values, unused, rivals };
    (!layout.values.is_empty()).then_some(Fit { count, is_enough: true, layout })
}

/// The columns that are named as currencies or series, or else the first that holds currencies' codes.
fn name_columns(table: &Table, free: &[usize], base: &str) -> Vec<usize> {
    let first = |column: usize| table.sample(column).next().unwrap_or("");
    let has_code = |text: &str| {
        let code = Label::of_title(text, base).currency;
        code.is_some_and(|code| !code.eq_ignore_ascii_case(base) && text.contains(&code))
    };
    // Beside columns that are named after currencies, a column of the base or of a vendor's code names no series.
    let has_coded_names = free.iter().any(|k| has_code(&table.columns[*k].name) && is_number(first(*k)));
    let is_base = |k: usize| has_coded_names && table.sample(k).all(|cell| cell.eq_ignore_ascii_case(base));
    let labels = || free.iter().copied().filter(|k| !is_number(first(*k)) && !is_base(*k));
    let is_collateral =
        |k: usize| table.is_named(k, &COLLATERAL) || COLLATERAL.is_among(&table.columns[k].words);
    let is_currency = |k: &usize| table.is_named(*k, &CURRENCY) || is_collateral(*k);
    let currencies: Vec<usize> = labels().filter(is_currency).collect();
    let series = || labels().filter(|k| table.is_named(*k, &SERIES));
    let with_tenors = series().find(|k| Label::new(first(*k), base).tenor.is_some());
    let series = with_tenors.or(series().next().filter(|_| currencies.is_empty()));
    let coded = labels().filter(|column| !has_coded_names && has_code(first(*column)));
    let coded = coded.min_by_key(|column| !table.is(*column, Contents::Currencies));
    let named = currencies.into_iter().chain(series).collect();
    first_filled([table.given(CURRENCY.key), named, Vec::from_iter(coded)])
}

/// The columns of spreads with their labels, and the other columns of numbers. The flags tell whether each row names
/// its currency and its tenor.
fn value_columns(
    table: &Table,
    free: &[usize],
    base: &str,
    [has_currency, has_tenor]: [bool; 2],
) -> (Vec<(usize, Label)>, Vec<usize>) {
    let own = |column: usize| Label::new(&table.columns[column].name, base);
    let given = |role: &str, column: usize| match Label::new(role, base) {
        _ if has(VALUE.key, role) && !(has_currency && has_tenor) => Some(own(column)),
        _ if has("date currency tenor ignore", role) => None,
        label => Some(Label { unit: label.unit.or(own(column).unit), ..label }),
    };
    let given = |&(k, column): &(usize, usize)| Some((column, given(&table.selection.columns[k].0, column)?));
    let given: Vec<(usize, Label)> = table.pointed.iter().filter_map(given).collect();
    // A column that is named as a series counts even without numbers, so that its cells are refused and not passed over.
    let is_series = |(column, label): &(usize, Label)| {
        let name = &table.columns[*column].name;
        (label.tenor.is_some() && !label.is_bare)
            || (!has_currency && Label::of_title(name, base).currency.as_ref() == Some(name))
            || table.body().any(|row| is_number(row.cell(*column)))
    };
    let numeric: Vec<(usize, Label)> = free.iter().map(|k| (*k, own(*k))).filter(is_series).collect();
    let has_code = |label: &Label| {
        label.currency.as_ref().is_some_and(|name| Label::of_title(name, base).currency.is_some())
    };
    // The columns of spreads are those that name what the rows do not. Failing those, they name nothing.
    let tests: [&dyn Fn(&Label) -> bool; 4] = [
        &|label| !has_tenor && label.tenor.is_some(),
        &|label| !has_currency && has_code(label),
        &|label| label.currency.is_none(),
        &|_| true,
    ];
    let test =
        tests.into_iter().find(|test| numeric.iter().any(|(_, label)| test(label))).unwrap_or(tests[0]);
    // Beside series that the user has named, only a name that says it all makes another.
    let is_whole = |label: &Label| {
        table.given(VALUE.key).is_empty() && has_code(label) && label.tenor.is_some() && !label.is_ticker
    };
    let (mut values, others): (Vec<_>, Vec<_>) = numeric
        .into_iter()
        .partition(|(_, label)| if given.is_empty() { test(label) } else { is_whole(label) });
    // Beside a bid and an ask, the mid is meant.
    if values.iter().any(|(column, _)| table.says(*column, "mid")) {
        values.retain(|(column, _)| !table.says(*column, "bid ask"));
    }
    if has_currency && has_tenor {
        values.iter_mut().for_each(|(_, label)| *label = Label { unit: label.unit, ..Label::default() });
    }
    values.extend(given);
    values.sort_by_key(|(column, _)| *column);
    (values, others.into_iter().map(|(column, _)| column).collect())
}
