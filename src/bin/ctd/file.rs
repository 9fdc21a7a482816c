//! Files are written whole or not at all.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::failure::{Failure, Outcome};

/// Refuses a path that cannot become a file, so that a long run does not end in that discovery.
pub fn check_destination(path: &Path) -> Outcome {
    let problem = if path.is_dir() {
        "is a folder; name a file".to_owned()
    } else if !folder(path).is_dir() {
        format!("there is no folder {}; create it first", folder(path).display())
    } else {
        return Ok(());
    };
    Err(Failure::BadInput(format!("{}: {problem}", path.display())))
}

/// Writes `contents` beside `path` and then renames it, so that a failure leaves any old file as it was.
pub fn replace(path: &Path, contents: impl AsRef<[u8]>) -> Outcome {
    let contents = contents.as_ref();
    let written = match fs::metadata(path) {
        // A rename would put a file in the place of a device or a pipe.
        Ok(old) if !old.is_file() => File::create(path).and_then(|mut file| file.write_all(contents)),
        Ok(old) if old.permissions().readonly() => Err(io::ErrorKind::PermissionDenied.into()),
        old => {
            let target = followed(path);
            draft(&target, contents).and_then(|draft| {
                if let Ok(old) = old {
                    draft.as_file().set_permissions(old.permissions())?;
                }
                draft.persist(&target).map(drop).map_err(|failure| failure.error)
            })
        }
    };
    written.map_err(|error| unwritten(path, &error))
}

/// As [`replace`], but leaves a file that is already there. Returns whether it wrote one.
pub fn create(path: &Path, contents: impl AsRef<[u8]>) -> Outcome<bool> {
    if path.symlink_metadata().is_ok() {
        return Ok(false);
    }
    let draft = draft(path, contents.as_ref());
    match draft.and_then(|draft| draft.persist_noclobber(path).map_err(|failure| failure.error)) {
        Ok(_) => Ok(true),
        Err(error) if error.kind() == io::ErrorKind::AlreadyExists => Ok(false),
        Err(error) => Err(unwritten(path, &error)),
    }
}

fn draft(path: &Path, contents: &[u8]) -> io::Result<tempfile::NamedTempFile> {
    // Made by `File` so that it has the usual permissions, not the private ones of a temporary file.
    let mut draft =
        tempfile::Builder::new().prefix(".ctd").make_in(folder(path), |path| File::create_new(path))?;
    draft.as_file_mut().write_all(contents)?;
    draft.as_file().sync_all()?;
    Ok(draft)
}

/// The file that a symbolic link points to, so that the link outlives the rename.
fn followed(path: &Path) -> PathBuf {
    let dangling = || fs::read_link(path).map(|target| folder(path).join(target));
    fs::canonicalize(path).or_else(|_| dangling()).unwrap_or_else(|_| path.into())
}

fn folder(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn unwritten(path: &Path, error: &io::Error) -> Failure {
    Failure::Failed(format!("{} cannot be written: {error}", path.display()))
}
