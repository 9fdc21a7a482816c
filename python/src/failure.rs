//! Why a call gave no result, and the exception that says so.

use std::path::Path;

use ctd::Error;
use pyo3::prelude::*;

use crate::model::KEYWORDS;

pub type Outcome<T> = Result<T, Failure>;

pub enum Failure {
    Library(Error),
    /// An option that the library never saw is invalid.
    BadInput(String),
    /// This build cannot do what was asked.
    #[cfg(not(feature = "mpfr"))]
    Unsupported(&'static str),
    /// A panic, or a refusal by the operating system.
    Internal(String),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Library(error)
    }
}

impl Failure {
    pub fn into_exception(self, py: Python<'_>) -> PyErr {
        let exception = match self {
            Self::Library(error) => of_library(py, &error),
            Self::BadInput(message) => exception(py, "InputError", &message),
            #[cfg(not(feature = "mpfr"))]
            Self::Unsupported(message) => exception(py, "UnsupportedError", message),
            Self::Internal(message) => exception(py, "InternalError", &message),
        };
        exception.map_or_else(|error| error, PyErr::from_value)
    }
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
    let errors = py.import("ctd_collateral._errors")?;
    errors.getattr(class)?.call1((errors.call_method1("with_keywords", (message,))?,))
}
