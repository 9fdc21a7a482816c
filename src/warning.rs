//! Caveats that come with a result.

/// Something that the reader of a result should know. The `Display` text is written for that reader.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Warning {
    /// The correlation matrix was indefinite by no more than the rounding of its entries, and was repaired.
    #[error(
        "the correlation matrix is not positive semidefinite, but only by the rounding of its entries \
         (smallest eigenvalue {smallest_eigenvalue:.1e}); they were scaled toward zero by that fraction"
    )]
    #[non_exhaustive]
    CorrelationRepaired {
        /// The most negative eigenvalue before the repair.
        smallest_eigenvalue: f64,
    },
    /// A file was read, but something in it deserves a look.
    #[error("{}: {note}", crate::input::place(file, *line, None))]
    #[non_exhaustive]
    File {
        /// The file's path.
        file: std::path::PathBuf,
        /// The line, counted from 1, unless the note is about the whole file.
        line: Option<usize>,
        /// What was noticed.
        note: String,
    },
    /// A maturity lies past the end of the discount curves.
    #[error("the curves end at {last_pillar:.2} years; their last forward spreads are continued beyond that")]
    #[non_exhaustive]
    Extrapolated {
        /// The time of the last pillar, in years.
        last_pillar: f64,
    },
}
