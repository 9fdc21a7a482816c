//! Model files that hold the estimates of a calibration.

use std::path::{Component, Path, PathBuf};

use toml_edit::{Array, DocumentMut, Item, Table, TableLike, Value};
use toml_parser::lexer::TokenKind;

use super::place::Place;
use super::source::{self, Source};
use super::syntax::Document;
use super::writer::to_toml;
use crate::calibration::Calibration;
use crate::error::Result;
use crate::limits;
use crate::model::{Model, Number, Spread};
use crate::numeric::Matrix;

const BP: f64 = 1e4;

/// The text of a new model file that holds [`Calibration::model`].
///
/// ```
/// use ctd::calibration::Calibrator;
/// use ctd::input::{HistoryReader, Reader, Unit, calibrated_model};
///
/// let history = HistoryReader::new("USD").unit(Unit::BasisPoints).read("examples/models/made-up-history.csv")?;
/// let text = calibrated_model(&Calibrator::new().calibrate(&history)?)?;
/// assert_eq!(Reader::new().read_bytes("model.toml", text)?.spreads()[1].name(), "GBP");
/// # Ok::<(), ctd::Error>(())
/// ```
///
/// # Errors
/// Those of [`Calibration::model`].
pub fn calibrated_model(calibration: &Calibration) -> Result<String> {
    let (first, last) = calibration.dates;
    Ok(format!(
        "# Estimated by ctd calibrate from the history of {first} to {last}.\n\
         # The forward spreads are those of each currency's last quotes. To value on today's market, name a curves\n\
         # file with curves = \"FILE\" and remove them.\n{}",
        to_toml(&calibration.model()?)
    ))
}

/// The text of the model file at `path`, with the estimates in place of its volatilities, mean reversions and
/// correlations. All else stays, comments included.
///
/// `model` is what was read from that file. `destination` is where the text will be stored: paths of curves are
/// changed so that they hold from there.
///
/// ```
/// use ctd::calibration::Calibrator;
/// use ctd::input::{HistoryReader, Unit, read_model, recalibrated_model};
///
/// let history = HistoryReader::new("USD").unit(Unit::BasisPoints).read("examples/models/made-up-history.csv")?;
/// let (calibration, path) = (Calibrator::new().calibrate(&history)?, "examples/models/five-currencies.toml");
/// let text = recalibrated_model(&calibration, &read_model(path)?, path, "new.toml")?;
/// assert!(text.contains(r#"curves = "examples/models/five-currencies.csv""#));
/// # Ok::<(), ctd::Error>(())
/// ```
///
/// # Errors
/// [`Error::File`](crate::Error::File) if the file cannot be read or is not that of `model`, and the errors of
/// [`Calibration::apply`].
pub fn recalibrated_model(
    calibration: &Calibration,
    model: &Model,
    path: impl AsRef<Path>,
    destination: impl AsRef<Path>,
) -> Result<String> {
    rewrite(calibration, calibration.apply(model)?.market(), path.as_ref(), destination.as_ref())
}

fn rewrite(calibration: &Calibration, model: &Model, path: &Path, destination: &Path) -> Result<String> {
    let place = Place { path: path.into(), ..Place::default() };
    let bytes = source::bytes(&place, None, limits::MODEL_FILE_BYTES)?;
    let source = Source::decode(place, bytes.clone())?;
    let other_file = || source.place.refuse(None, "this is not the file that the model was read from");
    let mut document: DocumentMut = Document::new(&source).text.parse().map_err(|_| other_file())?;

    let tables: Vec<&mut dyn TableLike> = match document.get_mut("spread") {
        Some(Item::ArrayOfTables(tables)) => tables.iter_mut().map(|table| table as _).collect(),
        Some(Item::Value(Value::Array(values))) => {
            values.iter_mut().filter_map(Value::as_inline_table_mut).map(|table| table as _).collect()
        }
        _ => Vec::new(),
    };
    let is_whole =
        |table: &&mut dyn TableLike| table.contains_key("mean_reversion") && table.contains_key("volatility");
    if tables.len() != model.spreads().len() || !tables.iter().all(is_whole) {
        return Err(other_file());
    }
    for (table, spread) in tables.into_iter().zip(model.spreads()) {
        if calibration.has(spread.name()) {
            set_parameters(table, spread.mean_reversion(), spread.volatility());
        }
    }
    if let Some(rate) = model.base_rate() {
        let table = document.entry("base_rate").or_insert(toml_edit::table());
        let table = table.as_table_like_mut().ok_or_else(other_file)?;
        if calibration.has(model.base()) {
            set_parameters(table, rate.mean_reversion(), rate.volatility());
        }
        let names = model.spreads().iter().map(Spread::name);
        set(table, "correlation", names.map(|name| (name, rounded(rate.correlation(name)))).collect());
    }
    // A repair of the whole matrix can move the spreads' correlations too.
    let least = if model.base_rate().is_some() && model.spreads().len() > 1 { 0 } else { 1 };
    if model.spreads().iter().filter(|spread| calibration.has(spread.name())).count() > least {
        let matrix = rows(model.correlation());
        set_matrix(document.get_mut("correlation").ok_or_else(other_file)?, matrix);
    }
    move_paths(document.as_table_mut(), path, destination);
    let text = document.to_string();
    Ok(if bytes.windows(2).any(|pair| pair == b"\r\n") { text.replace('\n', "\r\n") } else { text })
}

fn set_parameters(table: &mut dyn TableLike, mean_reversion: &Number, volatility: &Number) {
    set(table, "mean_reversion", rounded(mean_reversion));
    set(table, "volatility", format!("{:.4}bp", volatility.to_f64() * BP).into());
}

fn set(table: &mut dyn TableLike, key: &str, new: Value) {
    match table.get_mut(key).and_then(Item::as_value_mut) {
        Some(old) => replace(old, new),
        None => drop(table.insert(key, Item::Value(new))),
    }
}

/// Replaces a value, and keeps the spaces and the comment around it.
fn replace(old: &mut Value, mut new: Value) {
    *new.decor_mut() = old.decor().clone();
    *old = new;
}

/// Leaves `matrix` as the only key of the correlations. The comments of the keys that go are kept above it.
fn set_matrix(correlation: &mut Item, mut matrix: Value) {
    match correlation {
        Item::Table(table) => {
            let mut entries = DocumentMut::from(table.clone());
            entries.decor_mut().clear();
            entries.set_dotted(false);
            table.clear();
            table.set_implicit(false);
            table.insert("matrix", Item::Value(matrix));
            if let Some(mut key) = table.key_mut("matrix") {
                key.leaf_decor_mut().set_prefix(comments(&entries.to_string()));
            }
        }
        Item::Value(old) => {
            // In TOML 1.0 an inline table has room for comments only inside an array.
            let comments = comments(&old.clone().decorated("", "").to_string());
            if let Some(row) = matrix.as_array_mut().and_then(|rows| rows.get_mut(0)) {
                row.decor_mut().set_prefix(format!("\n{comments}").replace('\n', "\n    "));
            }
            replace(old, Value::from_iter([("matrix", matrix)]));
        }
        _ => {}
    }
}

/// A line for each comment in some TOML.
fn comments(text: &str) -> String {
    let tokens = toml_parser::Source::new(text).lex().filter(|token| token.kind() == TokenKind::Comment);
    tokens.flat_map(|token| [text[token.span().start()..token.span().end()].trim(), "\n"]).collect()
}

/// Makes the paths in a file that moves from `old` to `new` point where they did.
fn move_paths(top: &mut Table, old: &Path, new: &Path) {
    let [old, new] = [old, new].map(folder);
    if old == new {
        return;
    }
    let moved = |value: &mut Value| {
        let Some(path) = value.as_str().map(|name| PathBuf::from(name.replace('\\', "/"))) else { return };
        if path.is_relative() {
            replace(value, relative(&old, &new).join(path).to_string_lossy().replace('\\', "/").into());
        }
    };
    match top.get_mut("curves").and_then(Item::as_value_mut) {
        Some(Value::Array(names)) => names.iter_mut().for_each(moved),
        name => name.into_iter().for_each(moved),
    }
    let correlation = top.get_mut("correlation").and_then(Item::as_table_like_mut);
    correlation.and_then(|table| table.get_mut("file")?.as_value_mut()).into_iter().for_each(moved);
}

/// The folder of a file, as an absolute path.
fn folder(file: &Path) -> PathBuf {
    let folder = file.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
    folder.canonicalize().or_else(|_| std::path::absolute(folder)).unwrap_or_else(|_| folder.into())
}

/// The path to the folder `target` from the folder `start`. It stays absolute if they are on different drives.
fn relative(target: &Path, start: &Path) -> PathBuf {
    let shared = target.components().zip(start.components()).take_while(|(a, b)| a == b).count();
    let up = start.components().skip(shared).map(|_| Component::ParentDir);
    if shared == 0 { target.into() } else { up.chain(target.components().skip(shared)).collect() }
}

/// A number to six places, far more than any history can tell.
fn rounded(number: &Number) -> Value {
    // Adding zero turns −0 into 0.
    ((number.to_f64() * 1e6).round() / 1e6 + 0.0).into()
}

/// A matrix with each row on a line of its own.
fn rows(matrix: &Matrix<Number>) -> Value {
    let mut rows = Array::new();
    for i in 0..matrix.rows() {
        rows.push_formatted(Value::from_iter(matrix.row(i).iter().map(rounded)).decorated("\n    ", ""));
    }
    rows.set_trailing_comma(true);
    rows.set_trailing("\n");
    rows.into()
}
