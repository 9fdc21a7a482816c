//! What can go wrong.

use std::fmt;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

/// The result of any fallible call in this crate.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call gave no result. The `Display` text names the cause and, where there is one, the remedy.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Text that should be a decimal number is not one.
    #[error("`{text}` is not a decimal number")]
    #[non_exhaustive]
    NotANumber {
        /// The text as given.
        text: String,
    },
    /// A parameter of one currency is invalid.
    #[error("{currency}: {parameter} {problem}")]
    #[non_exhaustive]
    Spread {
        /// The currency's name.
        currency: String,
        /// The parameter, by its key in a model file.
        parameter: &'static str,
        /// What is wrong with it.
        problem: String,
    },
    /// The base rate is invalid, by itself or beside the spreads.
    #[error("base_rate: {problem}")]
    #[non_exhaustive]
    BaseRate {
        /// What is wrong with it.
        problem: String,
    },
    /// An agreement is invalid, or does not fit its model.
    #[error("agreement{}: {problem}", if name.is_empty() { String::new() } else { format!(" `{name}`") })]
    #[non_exhaustive]
    Agreement {
        /// The agreement's name.
        name: String,
        /// What is wrong with it.
        problem: String,
    },
    /// A trade of a book is invalid.
    #[error("the trade `{name}` {problem}")]
    #[non_exhaustive]
    Trade {
        /// The trade's name.
        name: String,
        /// What is wrong with it.
        problem: String,
    },
    /// The correlation matrix has the wrong shape or an invalid entry.
    #[error("correlation: {problem}")]
    #[non_exhaustive]
    Correlation {
        /// What is wrong with it.
        problem: String,
    },
    /// No random variables have these correlations.
    #[error(
        "correlation: the matrix is not positive semidefinite (smallest eigenvalue {smallest_eigenvalue:.3e}); \
         check the signs, or set repair = true under [correlation] in the model file to use the nearest valid matrix"
    )]
    #[non_exhaustive]
    NotSemidefinite {
        /// The most negative eigenvalue.
        smallest_eigenvalue: f64,
    },
    /// A file was refused, at this place and for this cause.
    #[error("{}: {cause}", place(file, *line, column.as_deref()))]
    #[non_exhaustive]
    File {
        /// The file's path.
        file: std::path::PathBuf,
        /// The line, counted from 1, unless the whole file is at fault.
        line: Option<usize>,
        /// The column of a curves file, by its name.
        column: Option<String>,
        /// What is wrong there.
        cause: Box<Error>,
    },
    /// A file could not be opened or read.
    #[error("cannot be read: {reason}")]
    #[non_exhaustive]
    Unreadable {
        /// The kind of failure.
        kind: std::io::ErrorKind,
        /// The operating system's words for it.
        reason: String,
    },
    /// A file breaks the rules of its format.
    #[error("{problem}")]
    #[non_exhaustive]
    Malformed {
        /// What is wrong, and the remedy.
        problem: String,
    },
    /// A file can be read in more than one way.
    #[error("{problem}")]
    #[non_exhaustive]
    Ambiguous {
        /// The key of the model file that settles it.
        setting: &'static str,
        /// The readings, and the remedy.
        problem: String,
    },
    /// A model file has a key that its format lacks, or has it in the wrong table.
    #[error("{}unknown key `{key}`; {remedy}", currency.as_ref().map(|name| format!("{name}: ")).unwrap_or_default())]
    #[non_exhaustive]
    UnknownKey {
        /// The key as written.
        key: String,
        /// The spread that has it, if any.
        currency: Option<String>,
        /// The key that was probably meant, or where this one belongs.
        remedy: String,
    },
    /// A curves file lacks a column that the model needs.
    #[error("no column for {name} among {}; {remedy}", found.join(", "))]
    #[non_exhaustive]
    MissingColumn {
        /// The currency, or the time.
        name: String,
        /// The first names in the header.
        found: Vec<String>,
        /// How to point to the column.
        remedy: String,
    },
    /// A model file is in a format from a later release.
    #[error("the file is in format version {found}, and this release reads up to {latest}; upgrade ctd")]
    #[non_exhaustive]
    LaterVersion {
        /// The file's version.
        found: u64,
        /// The latest version that this release reads.
        latest: u64,
    },
    /// A history of spreads is invalid, or holds too little to calibrate to.
    #[error("{problem}")]
    #[non_exhaustive]
    History {
        /// What is wrong, and the remedy.
        problem: String,
    },
    /// An argument or a setting is invalid.
    #[error("{name}: {problem}")]
    #[non_exhaustive]
    Setting {
        /// The setting's name.
        name: &'static str,
        /// What is wrong with it.
        problem: String,
    },
    /// The job is past one of the [`limits`](crate::limits).
    #[error("{what}: {found} is past the limit of {limit}")]
    #[non_exhaustive]
    Limit {
        /// What was counted.
        what: &'static str,
        /// The count asked for.
        found: u64,
        /// The largest count accepted.
        limit: u64,
    },
    /// The chosen method does not apply to this model.
    #[error("{problem}")]
    #[non_exhaustive]
    Unsupported {
        /// Why not, and what to use instead.
        problem: String,
    },
    /// A quantity left the range of the number type.
    #[error("{what} overflows; check the units of the model, or shorten the maturity")]
    #[non_exhaustive]
    Overflow {
        /// The quantity.
        what: &'static str,
    },
    /// A method spent its budget before it reached the accuracy asked for.
    #[error("{what} did not converge: the best estimate is {best}, with an error of about {error}; {remedy}")]
    #[non_exhaustive]
    NotConverged {
        /// The quantity being computed.
        what: String,
        /// The best estimate as decimal text, which holds every digit at any precision.
        best: String,
        /// The estimated error of `best`, as decimal text.
        error: String,
        /// What to try instead.
        remedy: String,
    },
    /// An engine or a fit failed on valid input. [`Error::failed`] makes one.
    #[error("{cause}")]
    #[non_exhaustive]
    Failed {
        /// What went wrong.
        cause: Cause,
    },
}

/// The error of an engine or a fit, kept whole. Two are equal if they have the same text.
#[derive(Debug, Clone)]
pub struct Cause(Arc<AssertUnwindSafe<Box<dyn std::error::Error + Send + Sync>>>);

impl Cause {
    /// The error itself, if it has the type `E`.
    pub fn downcast_ref<E: std::error::Error + 'static>(&self) -> Option<&E> {
        self.0.downcast_ref()
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.0.fmt(f)
    }
}

impl PartialEq for Cause {
    fn eq(&self, other: &Self) -> bool {
        self.to_string() == other.to_string()
    }
}

impl Error {
    /// Whether the input is at fault, as opposed to a method that failed on valid input.
    pub fn is_bad_input(&self) -> bool {
        !matches!(self, Self::NotConverged { .. } | Self::Failed { .. })
    }

    /// An [`Error::Failed`], by which your own engine or fit returns an error of any type, or a message.
    ///
    /// ```
    /// let error = ctd::Error::failed(std::fmt::Error);
    /// let ctd::Error::Failed { cause, .. } = &error else { unreachable!() };
    /// assert!(cause.downcast_ref::<std::fmt::Error>().is_some() && !error.is_bad_input());
    /// ```
    pub fn failed(cause: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Self {
        Self::Failed { cause: Cause(Arc::new(AssertUnwindSafe(cause.into()))) }
    }

    /// An [`Error::NotConverged`], for engines and fits written outside this crate too.
    pub fn not_converged<R: crate::real::Real>(
        what: impl Into<String>,
        best: &R,
        error: &R,
        remedy: impl Into<String>,
    ) -> Self {
        Self::NotConverged {
            what: what.into(),
            best: best.to_decimal(crate::real::digits_of(best.bits()) as usize + 2),
            error: error.to_decimal(2),
            remedy: remedy.into(),
        }
    }

    /// An [`Error::Unsupported`], for engines and fits written outside this crate too.
    pub fn unsupported(problem: impl Into<String>) -> Self {
        Self::Unsupported { problem: problem.into() }
    }

    pub(crate) fn history(problem: impl Into<String>) -> Self {
        Self::History { problem: problem.into() }
    }

    pub(crate) fn setting(name: &'static str, problem: impl Into<String>) -> Self {
        Self::Setting { name, problem: problem.into() }
    }
}

/// A place as messages give it: `curves.csv, line 6, column EUR`.
pub(crate) fn place(file: &std::path::Path, line: Option<usize>, column: Option<&str>) -> String {
    let line = line.map(|line| format!(", line {line}")).unwrap_or_default();
    let column = column.map(|column| format!(", column {column}")).unwrap_or_default();
    format!("{}{line}{column}", file.display())
}
