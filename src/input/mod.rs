//! Model files (TOML) and curves files (CSV), read as people and their tools save them.
//!
//! A file is either read as its author meant it or refused: every error is an [`Error::File`] that names the
//! file, the place and the remedy. Smaller doubts go into [`Model::warnings`]. Numbers keep their decimal
//! text, so a file is as exact at 50 digits as in `f64`. [`TEMPLATE`] shows the keys of a model file, and
//! `docs/input.md` describes both formats.

mod curves;
mod date;
mod decimal;
mod header;
mod model_file;
mod rows;
mod section;
mod settings;
mod source;
mod syntax;
#[cfg(test)]
mod tests;
mod times;

use std::path::{Path, PathBuf};

use crate::{Error, Model, Result, limits};
use model_file::ModelFile;
use source::Source;

/// A commented model file to start from. It needs no curves file.
pub const TEMPLATE: &str = include_str!("template.toml");

/// Reads a model file, and the curves file that it names.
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
    /// The file's name, and its contents if they are in memory.
    curves: Option<(PathBuf, Option<Vec<u8>>)>,
}

impl Reader {
    /// A reader that takes the curves from where the model file says.
    pub fn new() -> Self {
        Self::default()
    }

    /// Takes the curves from `path`, whatever the model file says.
    #[must_use]
    pub fn curves(self, path: impl Into<PathBuf>) -> Self {
        Self { curves: Some((path.into(), None)) }
    }

    /// Takes the curves from the text or bytes of a curves file. Messages call it `name`.
    #[must_use]
    pub fn curves_bytes(self, name: impl Into<PathBuf>, contents: impl Into<Vec<u8>>) -> Self {
        Self { curves: Some((name.into(), Some(contents.into()))) }
    }

    /// Reads the model file at `path`.
    ///
    /// # Errors
    /// [`Error::File`], which gives the place. Its cause is [`Error::Unreadable`], [`Error::Limit`],
    /// [`Error::Malformed`], [`Error::UnknownKey`], [`Error::LaterVersion`], [`Error::MissingColumn`],
    /// [`Error::Ambiguous`], [`Error::Setting`], or one of the errors of [`Model::new`].
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Model> {
        self.model(&Source::open(path.as_ref(), limits::MODEL_FILE_BYTES)?)
    }

    /// Reads the text or bytes of a model file as if they were stored at `name`: messages use that name,
    /// and a `curves` key is relative to it.
    ///
    /// # Errors
    /// As for [`Reader::read`].
    pub fn read_bytes(&self, name: impl AsRef<Path>, contents: impl AsRef<[u8]>) -> Result<Model> {
        self.model(&Source::decode(name.as_ref(), contents.as_ref(), limits::MODEL_FILE_BYTES)?)
    }

    fn model(&self, source: &Source) -> Result<Model> {
        let mut file = ModelFile::parse(source)?;
        let mut warnings = Vec::new();
        let means = match file.first_without_mean() {
            Some((currency, line)) => {
                let Some(curves) = self.open_curves(source, &file)? else {
                    let problem = "is missing; give mean, or initial and theta, or name a curves file with \
                                   curves = \"FILE\" or --curves";
                    let currency = currency.into();
                    let cause = Error::Spread { currency, parameter: "mean", problem: problem.into() };
                    return Err(source.error(line, cause));
                };
                curves::means(&curves, &file.columns(), &file.settings, &mut warnings)?
            }
            None => {
                let unused = |path: &Path| {
                    format!(
                        "{} is not used, since every spread has a mean of its own; remove mean (or initial \
                         and theta) from the spreads that should follow the curves",
                        path.display()
                    )
                };
                if let Some((path, _)) = &self.curves {
                    return Err(source.error(None, Error::setting("curves", unused(path))));
                }
                warnings.extend(file.curves.take().map(|(path, line)| source.warning(line, unused(&path))));
                Vec::new()
            }
        };
        Ok(file.into_model(source, means)?.with_warnings(warnings))
    }

    fn open_curves(&self, model: &Source, file: &ModelFile) -> Result<Option<Source>> {
        let limit = limits::CURVES_FILE_BYTES;
        match (&self.curves, &file.curves) {
            (Some((name, Some(bytes))), _) => Source::decode(name, bytes, limit).map(Some),
            (Some((path, None)), _) => Source::open(path, limit).map(Some),
            (None, Some((path, line))) => {
                Source::open(path, limit).map(Some).map_err(|cause| model.error(*line, cause))
            }
            (None, None) => Ok(None),
        }
    }
}
