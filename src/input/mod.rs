//! Model files (TOML), and their curves and cash flows (CSV or workbooks), read as people and their tools save them.
//!
//! A file is either read as its author meant it or refused: every error is an [`Error::File`] that names the
//! file, the place and the remedy. Smaller doubts go into [`Model::warnings`]. Numbers keep their decimal
//! text, so a file is as exact at 50 digits as in `f64`. [`TEMPLATE`] shows the keys of a model file, and
//! `docs/input.md` describes the formats.

mod calibrated;
mod cash_flows;
mod correlation_file;
mod correlations;
mod curves;
pub(crate) mod date;
pub(crate) mod decimal;
mod history;
mod keys;
mod model_file;
mod money;
mod pairs;
mod place;
mod section;
mod settings;
mod source;
mod spread_entry;
mod syntax;
pub(crate) mod table;
mod terms;
#[cfg(test)]
mod tests;
mod writer;

use std::path::{Path, PathBuf};

pub use calibrated::{calibrated_model, recalibrated_model};
pub use cash_flows::{BookReader, read_book};
pub use date::DateOrder;
pub use history::{HistoryReader, Sign, Unit};
use source::Source;
use table::Accounts;
pub use table::{Finding, Inspection, Selection};
pub use writer::to_toml;

#[cfg(doc)]
use crate::error::Error;
use crate::error::Result;
use crate::limits;
use crate::model::Model;
pub use crate::model::{Date, Maturity, Tenor};
use crate::warning::Warning;

/// A commented model file to start from. It needs no curves file.
pub const TEMPLATE: &str = include_str!("template.toml");

/// Reads a model file, and the files that it names.
///
/// ```
/// let model = ctd::input::read_model("examples/models/five-currencies.toml")?;
/// assert_eq!(model.spreads().len(), 4);
/// # Ok::<(), ctd::Error>(())
/// ```
///
/// # Errors
/// As for [`Reader::read`].
pub fn read_model(path: impl AsRef<Path>) -> Result<Model> {
    Reader::new().read(path)
}

/// Reads a model with other curves than those its file names, or from memory.
///
/// ```
/// use ctd::input::Reader;
///
/// let model = r#"
///     base = "USD"
///     spread = [{ name = "EUR", mean_reversion = 0.02, volatility = "18bp" }]
/// "#;
/// let curves = "Tenor;USD;EUR\n1Y;0,970;0,969\n2Y;0,941;0,938\n";
/// let model = Reader::new().curves_bytes("curves.csv", curves).read_bytes("model.toml", model)?;
/// assert_eq!(model.last_pillar(), Some(2.0));
/// # Ok::<(), ctd::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
pub struct Reader {
    curves: Vec<curves::File>,
}

impl Reader {
    /// A reader that takes the curves from where the model file says.
    pub fn new() -> Self {
        Self::default()
    }

    /// Takes the curves from `path`, whatever the model file says.
    #[must_use]
    pub fn curves(self, path: impl Into<PathBuf>) -> Self {
        Self::new().add_curves(path)
    }

    /// Takes the curves from the text or bytes of a curves file. Messages call it `name`.
    #[must_use]
    pub fn curves_bytes(self, name: impl Into<PathBuf>, contents: impl Into<Vec<u8>>) -> Self {
        Self::new().add_curves_bytes(name, contents)
    }

    /// Takes curves from `path`, as well as from the files given to this reader before.
    #[must_use]
    pub fn add_curves(mut self, path: impl Into<PathBuf>) -> Self {
        self.curves.push((path.into(), None));
        self
    }

    /// Takes curves from the text or bytes of a file, as well as from the files given to this reader before.
    #[must_use]
    pub fn add_curves_bytes(mut self, name: impl Into<PathBuf>, contents: impl Into<Vec<u8>>) -> Self {
        self.curves.push((name.into(), Some(contents.into())));
        self
    }

    /// Reads the model file at `path`.
    ///
    /// # Errors
    /// [`Error::File`], which gives the place. Its cause is [`Error::Unreadable`], [`Error::Limit`],
    /// [`Error::Malformed`], [`Error::UnknownKey`], [`Error::LaterVersion`], [`Error::MissingColumn`],
    /// [`Error::Ambiguous`], [`Error::Setting`], or one of the errors of [`Model::new`].
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Model> {
        self.model(path.as_ref(), None, &mut Accounts::default())
    }

    /// Reads the text or bytes of a model file as if they were stored at `name`: messages use that name,
    /// and a `curves` key is relative to it.
    ///
    /// # Errors
    /// As for [`Reader::read`].
    pub fn read_bytes(&self, name: impl AsRef<Path>, contents: impl AsRef<[u8]>) -> Result<Model> {
        self.model(name.as_ref(), Some(contents.as_ref()), &mut Accounts::default())
    }

    /// Tells how the curves and the file of correlations are understood, for the model file at `path`, or `contents` in
    /// its place if they are given.
    pub fn inspect(&self, path: impl AsRef<Path>, contents: Option<&[u8]>) -> Inspection {
        Accounts::inspect(|accounts| Ok(self.model(path.as_ref(), contents, accounts)?.warnings().to_vec()))
    }

    fn model(&self, path: &Path, contents: Option<&[u8]>, accounts: &mut Accounts) -> Result<Model> {
        let place = accounts.place(path);
        let bytes = source::bytes(&place, contents, limits::MODEL_FILE_BYTES)?;
        let model = model_file::read(&Source::decode(place, bytes)?, &self.curves, accounts)?;
        // Curves in one file each notice the same thing about them.
        let (mut warnings, mut seen) = (accounts.warnings.take(), std::collections::HashSet::new());
        warnings.retain(|warning| match warning {
            Warning::File { file, note, .. } => seen.insert((file.clone(), note.clone())),
            _ => true,
        });
        Ok(model.with_warnings(warnings))
    }
}
