//! Files that appear whole or not at all, and only where they are meant to.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Component, Path, PathBuf};

use rustc_hash::FxHashSet;
use tempfile::TempPath;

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

impl Batch {
    /// Adds the file at a path that the user gave.
    pub(crate) fn add(&mut self, path: &Path, bytes: &[u8]) -> Result<(), Error> {
        if !self.destinations.insert(path.to_owned()) {
            return Err(Error::Collision(path.to_owned()));
        }
        let temporary = self.stage(path, bytes).map_err(unwritable(path))?;
        self.staged.push((temporary, path.to_owned()));
        Ok(())
    }

    /// Adds a file under `folder`, at a `name` that came from an input and so is not trusted. A
    /// symbolic link on the way must not lead out of the folder either.
    pub(crate) fn add_under(
        &mut self,
        folder: &Path,
        name: &str,
        bytes: &[u8],
    ) -> Result<(), Error> {
        let path = folder.join(name);
        self.create_folder(folder).map_err(unwritable(folder))?;
        let root = folder.canonicalize().map_err(unwritable(folder))?;
        let deepest = path.ancestors().skip(1).find_map(|folder| folder.canonicalize().ok());
        if !is_contained(name) || deepest.is_some_and(|deepest| !deepest.starts_with(root)) {
            return Err(Error::Escapes(name.to_owned()));
        }
        self.add(&path, bytes)
    }

    /// Gives every file its name.
    pub(crate) fn commit(mut self) -> Result<(), Error> {
        for (temporary, path) in self.staged.drain(..) {
            temporary.persist(&path).map_err(|failure| unwritable(&path)(failure.error))?;
        }
        self.created.clear();
        Ok(())
    }

    fn stage(&mut self, path: &Path, bytes: &[u8]) -> io::Result<TempPath> {
        let folder =
            path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
        self.create_folder(folder)?;
        // What would make the renaming fail is better found before any file is replaced.
        match fs::symlink_metadata(path) {
            Ok(existing) if existing.is_dir() => return Err(io::ErrorKind::IsADirectory.into()),
            Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
            _ => {}
        }
        // Not `tempfile_in`, whose files only their owner may read.
        let mut file = tempfile::Builder::new().make_in(folder, |path| File::create_new(path))?;
        file.as_file_mut().write_all(bytes)?;
        Ok(file.into_temp_path())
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
            batch.add_under(folder.path(), "A", b"new").unwrap();
            batch.add_under(folder.path(), "p/q/B", b"new").unwrap();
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
            let added = Batch::default().add_under(&outer.path().join("out"), name, b"");
            assert!(matches!(added, Err(Error::Escapes(_))), "{name}");
        }
        assert_eq!(listing(outer.path()), [""; 0]);
    }

    #[cfg(unix)]
    #[test]
    fn no_link_leads_out_of_the_folder() {
        let [folder, elsewhere] = [(); 2].map(|()| tempfile::tempdir().unwrap());
        std::os::unix::fs::symlink(elsewhere.path(), folder.path().join("p")).unwrap();
        let added = Batch::default().add_under(folder.path(), "p/q/A", b"");
        assert!(matches!(added, Err(Error::Escapes(_))));
        assert_eq!(listing(elsewhere.path()), [""; 0]);
    }
}
