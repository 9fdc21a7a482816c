//! Why the program stops early, and with what status.

/// The result of a command, or of a step of one.
pub type Outcome<T = ()> = Result<T, Failure>;

/// A reason to stop. The texts name the cause and the remedy.
#[derive(Debug)]
pub enum Failure {
    /// The command line does not parse; the text is complete. Status 2.
    Usage(String),
    /// A file or an option is at fault. Status 2.
    BadInput(String),
    /// The input is valid, but there is no result, or it could not be written. Status 1.
    Failed(String),
    /// The reader of standard output has seen enough, as `head` does. Status 0.
    ClosedPipe,
}

impl From<ctd::Error> for Failure {
    fn from(error: ctd::Error) -> Self {
        match &error {
            ctd::Error::Setting { name, problem, .. } if ctd::Settings::new().set(name, "").is_ok() => {
                Self::BadInput(format!("‹{name}›: {problem}"))
            }
            _ if error.is_bad_input() => Self::BadInput(error.to_string()),
            _ => Self::Failed(error.to_string()),
        }
    }
}
