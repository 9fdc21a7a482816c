//! What the tests of the calibration share.

#[path = "../../../examples/calibration_coverage/made_up.rs"]
mod made_up;

use ctd::Warning;
use ctd::calibration::{Calibration, Calibrator, History, Series};
pub use made_up::Market;

/// A calibrator with few replicates.
pub fn quick() -> Calibrator {
    Calibrator::new().replicates(64)
}

/// The kinds of a calibration's warnings, by name.
pub fn doubts(calibration: &Calibration) -> Vec<String> {
    let name = |warning: &Warning| match warning {
        Warning::Calibration { doubt, .. } => format!("{doubt:?}"),
        other => other.to_string(),
    };
    calibration.warnings.iter().map(name).collect()
}

/// `history` with each quote replaced by `edit` of its series, its row and its value.
pub fn edited(history: &History, edit: impl Fn(&Series, usize, f64) -> f64) -> History {
    let series = history.series().iter().map(|old| {
        let quotes =
            old.quotes().iter().enumerate().map(|(row, (date, value))| (*date, edit(old, row, *value)));
        Series::new(old.currency(), old.tenor(), quotes)
    });
    History::new(history.base(), series).unwrap()
}
