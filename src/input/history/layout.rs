//! What each column of a history holds.

use super::label::Label;
use crate::input::date;
use crate::input::table::contents::{LONGEST_LABEL, is_number};
use crate::input::table::vocabulary::{
    COLLATERAL, CURRENCY, DAY, ROW_NUMBERS, Role, SERIES, TENOR, VALUE, has, has_any,
};
use crate::input::table::{Contents, Fit, Table};

/// The roles that `--columns` may give, beside the names of series.
pub(super) const ROLES: [&str; 4] = [DAY.key, CURRENCY.key, TENOR.key, VALUE.key];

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
    let holds_dates = |k: &usize| {
        table.contents(*k) == Contents::Dates
            || (*k == 0 && table.sample(0).next().is_some_and(date::is_date))
    };
    let dated: Vec<usize> = table.free().filter(holds_dates).collect();
    let own = dated.iter().copied().filter(|k| !has_any(DAY.not, &table.columns[*k].words)).collect();
    let mut dates = [table.given(DAY.key), own, dated.clone()].into_iter().find(|found| !found.is_empty())?;
    let is_no_name =
        |name: &str| name.len() > LONGEST_LABEL || (name.contains(['.', ',']) && is_number(name));
    let nameless = table.columns.iter().filter(|column| is_no_name(&column.name)).count();
    if date::is_date(&table.columns[dates[0]].name)
        || (table.start > 0
            && (2 * nameless > table.columns.len() || date::is_date(table.header().cell(dates[0]))))
    {
        return None;
    }
    let mut free: Vec<usize> = table.free().filter(|column| dated.binary_search(column).is_err()).collect();
    let is_named = |k: &usize| {
        TENOR.is_among(&table.columns[*k].words) && Label::new(&table.columns[*k].name, base).tenor.is_none()
    };
    let holds_tenors = |k: &usize| table.contents(*k) == Contents::Tenors;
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
    (!values.is_empty()).then_some(Fit {
        count,
        is_enough: true,
        layout: Layout { dates, names, tenor, values, unused, rivals },
    })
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
    let is_currency = |k: &usize| {
        let column = &table.columns[*k];
        [&CURRENCY, &COLLATERAL].iter().any(|role| role.rank(&column.key).is_some())
            || COLLATERAL.is_among(&column.words)
    };
    let currencies: Vec<usize> = labels().filter(is_currency).collect();
    let series = || labels().filter(|k| SERIES.rank(&table.columns[*k].key).is_some());
    let with_tenors = series().find(|k| Label::new(first(*k), base).tenor.is_some());
    let series = with_tenors.or(series().next().filter(|_| currencies.is_empty()));
    let coded = labels().filter(|column| !has_coded_names && has_code(first(*column)));
    let coded = coded.min_by_key(|column| table.contents(*column) != Contents::Currencies);
    let choices =
        [table.given(CURRENCY.key), currencies.into_iter().chain(series).collect(), Vec::from_iter(coded)];
    choices.into_iter().find(|found| !found.is_empty()).unwrap_or_default()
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
    let given = |&(k, column): &(usize, usize)| match &*table.selection.columns[k].0 {
        role if role.eq_ignore_ascii_case(VALUE.key) && !(has_currency && has_tenor) => {
            Some((column, own(column)))
        }
        role if has("date currency tenor ignore", role) => None,
        role => Some((column, Label::new(role, base)))
            .map(|(k, label)| (k, Label { unit: label.unit.or(own(k).unit), ..label })),
    };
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
    if values.iter().any(|(column, _)| table.columns[*column].says("mid")) {
        values.retain(|(column, _)| !table.columns[*column].says("bid ask"));
    }
    if has_currency && has_tenor {
        values.iter_mut().for_each(|(_, label)| *label = Label { unit: label.unit, ..Label::default() });
    }
    values.extend(given);
    values.sort_by_key(|(column, _)| *column);
    (values, others.into_iter().map(|(column, _)| column).collect())
}
