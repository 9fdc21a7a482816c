//! The library's errors as exceptions, and its messages in Python's spelling.

use std::path::Path;

use ctd::{Error, Settings};
use pyo3::prelude::*;

/// The name of the model file that Python writes from keywords. It is in the current folder.
pub const KEYWORDS: &str = "<keywords>";

/// A message of the library, with each setting that it names as a keyword. One that opens the message stands bare.
pub fn with_keywords(message: impl ToString) -> String {
    let (message, keyword) = (message.to_string(), |name: &str, value: Option<&str>| match value {
        Some(value) => format!("{name}={value:?}"),
        None => format!("`{name}`"),
    });
    Settings::spell(&message, keyword).replacen('`', "", if message.starts_with('‹') { 2 } else { 0 })
}

/// The exception for an error of the library.
pub fn raise(py: Python<'_>, error: &Error) -> PyErr {
    of_library(py, error).map_or_else(|error| error, PyErr::from_value)
}

/// The exception for a panic, or for a refusal by the operating system.
pub fn internal(py: Python<'_>, message: &str) -> PyErr {
    exception(py, "InternalError", message).map_or_else(|error| error, PyErr::from_value)
}

fn of_library<'py>(py: Python<'py>, error: &Error) -> PyResult<Bound<'py, PyAny>> {
    let of_class = |class| exception(py, class, &error.to_string());
    match error {
        // The user never saw the text that was made from the keywords, so its lines mean nothing to them.
        Error::File { file, cause, .. } if file == Path::new(KEYWORDS) => of_library(py, cause),
        Error::File { file, line, column, .. } => {
            let exception = of_class(if is_unreadable(error) { "UnreadableError" } else { "FileError" })?;
            exception.setattr("file", file.as_os_str())?;
            exception.setattr("line", line)?;
            exception.setattr("column", column)?;
            Ok(exception)
        }
        Error::NotConverged { best, error, .. } => {
            let exception = of_class("ConvergenceError")?;
            let decimal = py.import("decimal")?.getattr("Decimal")?;
            exception.setattr("best", decimal.call1((best,))?)?;
            exception.setattr("error", decimal.call1((error,))?)?;
            Ok(exception)
        }
        Error::Limit { .. } => of_class("LimitError"),
        Error::Unsupported { .. } => of_class("UnsupportedError"),
        _ => of_class(if error.is_bad_input() { "InputError" } else { "Error" }),
    }
}

fn is_unreadable(error: &Error) -> bool {
    match error {
        Error::File { cause, .. } => is_unreadable(cause),
        _ => matches!(error, Error::Unreadable { .. }),
    }
}

fn exception<'py>(py: Python<'py>, class: &str, message: &str) -> PyResult<Bound<'py, PyAny>> {
    py.import("ctd_collateral._errors")?.getattr(class)?.call1((with_keywords(message),))
}
