//! Files are written whole or not at all.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::failure::{Failure, Outcome};

/// Refuses a path that cannot become a file, so that this is known before a long run and not after it.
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

/// Copies a file to the first free name of `FILE.bak`, `FILE.2.bak` and so on, and returns that name.
pub fn back_up(path: &Path) -> Outcome<PathBuf> {
    let name = |count: u32| {
        let mut name = path.as_os_str().to_owned();
        name.push(if count == 1 { ".bak".into() } else { format!(".{count}.bak") });
        PathBuf::from(name)
    };
    let copy = (1..).map(name).find(|name| name.symlink_metadata().is_err()).expect("some name is free");
    fs::copy(path, &copy).map_err(|error| unwritten(&copy, &error))?;
    Ok(copy)
}

/// Whether two paths lead to one file, which need not exist yet.
pub fn is_same(one: &Path, other: &Path) -> bool {
    let place = |path: &Path| {
        let path = followed(path);
        Some(fs::canonicalize(folder(&path)).ok()?.join(path.file_name()?))
    };
    place(one).is_some_and(|one| place(other) == Some(one))
}

/// A temporary file beside `path` that holds `contents`. If it is to replace a file, which may be private, only
/// its owner can open it. Otherwise it has the usual permissions of a new file.
fn draft(path: &Path, contents: &[u8]) -> io::Result<tempfile::NamedTempFile> {
    let mut builder = tempfile::Builder::new();
    builder.prefix(".ctd");
    let mut draft = match path.exists() {
        true => builder.tempfile_in(folder(path))?,
        false => builder.make_in(folder(path), |path| File::create_new(path))?,
    };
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

#[cfg(all(test, unix))]
mod tests {
    use std::os::unix::fs::PermissionsExt;

    use super::*;

    #[test]
    fn others_can_never_open_the_draft_of_a_private_file() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("private.toml");
        fs::write(&path, "old").unwrap();
        fs::set_permissions(&path, fs::Permissions::from_mode(0o600)).unwrap();
        let draft = draft(&path, b"secret").unwrap();
        assert_eq!(draft.as_file().metadata().unwrap().permissions().mode() & 0o077, 0);
    }
}
