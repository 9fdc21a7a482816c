//! The comments at the top of a calibrated model file, which say where it came from.

use ctd::calibration::Calibration;

use crate::console::printable;
use crate::overwrite::{self, Author, SEAL};

/// How the first line starts. Earlier releases wrote it too, but only in a model that they started themselves.
const DATES: &str = "# Estimated by ctd calibrate";
/// How the second line starts.
const COMMAND: &str = "# Command of ctd ";

/// `model` under the record of this run, in place of any earlier record. `defaults` are the settings that the
/// command line leaves out. Only a file with a seal is replaced by a later run.
pub fn recorded(model: &str, calibration: &Calibration, defaults: &str, has_seal: bool) -> String {
    let end = if model.contains("\r\n") { "\r\n" } else { "\n" };
    let is_record = |line: &str| line.starts_with(DATES) || line.starts_with(COMMAND) || line.contains(SEAL);
    let model: String = model.split_inclusive('\n').filter(|line| !is_record(line)).collect();
    let ((first, last), version) = (calibration.dates, env!("CARGO_PKG_VERSION"));
    let record = format!(
        "{DATES} from the history of {first} to {last}.{end}{COMMAND}{version}: ctd {}{defaults}{end}",
        arguments()
    );
    if has_seal { overwrite::sealed(&record, ["# ", "."], &format!("{end}{model}")) } else { record + &model }
}

/// The command line, which names the history and every setting that was given.
fn arguments() -> String {
    let quoted = |word: String| if word.contains(' ') { format!("\"{word}\"") } else { word };
    let words = std::env::args_os().skip(1).map(|word| printable(&word.to_string_lossy()).into_owned());
    words.map(quoted).collect::<Vec<_>>().join(" ")
}

/// Who wrote a file that `--out` names.
pub fn author(text: &str) -> Author {
    // In its copy of a model, an earlier release left no mark but the four decimals of a volatility in bp.
    let is_estimate = |after: &str| {
        let number = after.split('"').nth(1).and_then(|value| value.strip_suffix("bp"));
        number.and_then(|number| number.split_once('.')).is_some_and(|(_, places)| places.len() == 4)
    };
    let is_calibrated = text.starts_with(DATES) || text.split("volatility").skip(1).any(is_estimate);
    let unsealed =
        if is_calibrated && !text.contains(COMMAND) { Author::EarlierRelease } else { Author::Other };
    Author::by_seal(text).unwrap_or(unsealed)
}
