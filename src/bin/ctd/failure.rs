//! Why the program stops early, and with what status.

use std::process::ExitCode;

use crate::console;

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

impl Failure {
    /// Tells the user, and gives the exit status.
    pub fn report(self) -> ExitCode {
        match &self {
            Self::Usage(text) => console::tell(text.trim_end()),
            Self::BadInput(text) | Self::Failed(text) => console::tell(format_args!("error: {text}")),
            Self::ClosedPipe => {}
        }
        ExitCode::from(match self {
            Self::ClosedPipe => 0,
            Self::Failed(_) => 1,
            Self::Usage(_) | Self::BadInput(_) => 2,
        })
    }
}

impl From<ctd::Error> for Failure {
    fn from(error: ctd::Error) -> Self {
        if error.is_bad_input() { Self::BadInput(error.to_string()) } else { Self::Failed(error.to_string()) }
    }
}
