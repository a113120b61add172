//! Files that appear whole or not at all, and only where they are meant to.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Component, Path, PathBuf};

use rustc_hash::FxHashSet;
use tempfile::{NamedTempFile, TempPath};

#[derive(Debug, thiserror::Error)]
pub(crate) enum Error {
    #[error("cannot write `{}`: {cause}", path.display())]
    Unwritable { path: PathBuf, cause: io::Error },
    #[error("`{0}` does not name a file inside the output folder")]
    Escapes(String),
    #[error("two outputs would both be `{}`", .0.display())]
    Collision(PathBuf),
}

/// Files that are written under temporary names, and renamed once all of them are whole. Dropping
/// a batch removes what it wrote, and leaves earlier outputs as they were.
#[derive(Default)]
pub(crate) struct Batch {
    staged: Vec<(TempPath, PathBuf)>,
    destinations: FxHashSet<PathBuf>,
    /// The folders made for it, outermost first.
    created: Vec<PathBuf>,
}

/// Whether a name with `/` between its parts stays below a folder that it is joined to, on every
/// operating system.
pub(crate) fn is_contained(name: &str) -> bool {
    name.split('/').all(|part| {
        let mut components = Path::new(part).components();
        let is_plain =
            matches!((components.next(), components.next()), (Some(Component::Normal(_)), None));
        is_plain && !part.contains(['\\', '\0'])
    })
}

/// Writes one file at a path that the user gave.
pub(crate) fn replace(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    // A device or a pipe is written to, never replaced.
    if fs::metadata(path).is_ok_and(|old| !old.is_file()) {
        return fs::write(path, bytes).map_err(unwritable(path));
    }
    let write = || {
        // A link stays a link.
        let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
        let file = stage(&path, bytes)?;
        file.as_file().sync_all()?;
        file.persist(&path)?;
        Ok(())
    };
    write().map_err(unwritable(path))
}

/// Writes a temporary file beside `path`, with the permissions of what it is to replace.
fn stage(path: &Path, bytes: &[u8]) -> io::Result<NamedTempFile> {
    let folder = path.parent().unwrap_or(path);
    // Not `tempfile_in`, whose files only their owner may read.
    let mut file = tempfile::Builder::new().make_in(folder, |path| File::create_new(path))?;
    file.as_file_mut().write_all(bytes)?;
    // What would make the renaming fail is better found before any file is replaced.
    match fs::symlink_metadata(path) {
        Ok(old) if old.is_dir() => return Err(io::ErrorKind::IsADirectory.into()),
        Ok(old) if old.is_file() => file.as_file().set_permissions(old.permissions())?,
        Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
        _ => {}
    }
    Ok(file)
}

impl Batch {
    /// Adds a file under `folder`, at a `name` that came from an input and so is not trusted. A
    /// symbolic link on the way must not lead out of the folder either.
    pub(crate) fn add(&mut self, folder: &Path, name: &str, bytes: &[u8]) -> Result<(), Error> {
        let path = folder.join(name);
        self.create_folder(folder).map_err(unwritable(folder))?;
        let root = folder.canonicalize().map_err(unwritable(folder))?;
        let deepest = path.ancestors().skip(1).find_map(|folder| folder.canonicalize().ok());
        if !is_contained(name) || deepest.is_some_and(|deepest| !deepest.starts_with(root)) {
            return Err(Error::Escapes(name.to_owned()));
        }
        if !self.destinations.insert(path.clone()) {
            return Err(Error::Collision(path));
        }
        let parent = self.create_folder(path.parent().unwrap_or(folder));
        let file = parent.and_then(|()| stage(&path, bytes)).map_err(unwritable(&path))?;
        self.staged.push((file.into_temp_path(), path));
        Ok(())
    }

    /// Gives every file its name.
    pub(crate) fn commit(mut self) -> Result<(), Error> {
        for (temporary, path) in self.staged.drain(..) {
            temporary.persist(&path).map_err(|failure| unwritable(&path)(failure.error))?;
        }
        self.created.clear();
        Ok(())
    }

    fn create_folder(&mut self, folder: &Path) -> io::Result<()> {
        let missing =
            folder.ancestors().take_while(|folder| *folder != Path::new("") && !folder.exists());
        let missing: Vec<_> = missing.map(Path::to_owned).collect();
        self.created.extend(missing.into_iter().rev());
        fs::create_dir_all(folder)
    }
}

impl Drop for Batch {
    fn drop(&mut self) {
        self.staged.clear();
        // Only an empty folder can be removed like this.
        self.created.iter().rev().for_each(|folder| _ = fs::remove_dir(folder));
    }
}

fn unwritable(path: &Path) -> impl FnOnce(io::Error) -> Error {
    |cause| Error::Unwritable { path: path.to_owned(), cause }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn listing(folder: &Path) -> Vec<String> {
        let entries = walkdir::WalkDir::new(folder).min_depth(1).sort_by_file_name().into_iter();
        entries.map(|entry| entry.unwrap().file_name().to_string_lossy().into_owned()).collect()
    }

    #[test]
    fn nothing_changes_before_the_commit() {
        let folder = tempfile::tempdir().unwrap();
        let old = folder.path().join("A");
        fs::write(&old, "old").unwrap();
        let staged = || {
            let mut batch = Batch::default();
            batch.add(folder.path(), "A", b"new").unwrap();
            batch.add(folder.path(), "p/q/B", b"new").unwrap();
            batch
        };
        drop(staged());
        assert_eq!(
            (listing(folder.path()).join(" "), fs::read(&old).unwrap()),
            ("A".into(), b"old".into())
        );
        staged().commit().unwrap();
        assert_eq!(
            (listing(folder.path()).join(" "), fs::read(&old).unwrap()),
            ("A p q B".into(), b"new".into())
        );
    }

    #[test]
    fn no_name_leaves_the_folder() {
        let outer = tempfile::tempdir().unwrap();
        let absolute = outer.path().join("A").display().to_string();
        for name in ["../A", "p/../../A", &absolute, "", "p//A", "./A", "..\\A", "A\0"] {
            let added = Batch::default().add(&outer.path().join("out"), name, b"");
            assert!(matches!(added, Err(Error::Escapes(_))), "{name}");
        }
        assert_eq!(listing(outer.path()), [""; 0]);
    }

    #[cfg(unix)]
    #[test]
    fn no_link_leads_out_of_the_folder() {
        let [folder, elsewhere] = [(); 2].map(|()| tempfile::tempdir().unwrap());
        std::os::unix::fs::symlink(elsewhere.path(), folder.path().join("p")).unwrap();
        let added = Batch::default().add(folder.path(), "p/q/A", b"");
        assert!(matches!(added, Err(Error::Escapes(_))));
        assert_eq!(listing(elsewhere.path()), [""; 0]);
    }
}
