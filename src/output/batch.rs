//! Many files under one folder, which get their names together.

use std::collections::BTreeMap;
use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind};
use std::path::{Component, Path, PathBuf};

use super::access::{Models, create_private_folder};
use super::staging::{self, Staging};
use super::{Contents, Error, resolved, unwritable};

/// Nothing appears in the folder before the commit, so dropping a batch leaves it as it was.
pub(crate) struct Batch {
    /// As the user gave it.
    root: PathBuf,
    real_root: PathBuf,
    /// Made for the first file. It is laid out like the root, so the file system itself tells which
    /// names collide, even if it ignores case.
    staging: Option<Staging>,
    /// The staged files and links, by their names below the root.
    files: Vec<PathBuf>,
    /// The folders that must exist, each with the folder that it is a copy of.
    folders: BTreeMap<PathBuf, Option<Metadata>>,
}

/// Whether a name with `/` between its parts stays below a folder that it is joined to, on every
/// operating system.
fn is_contained(name: &str) -> bool {
    name.split('/').all(|part| {
        let mut components = Path::new(part).components();
        let is_plain =
            matches!((components.next(), components.next()), (Some(Component::Normal(_)), None));
        is_plain && !part.contains(['\\', '\0'])
    })
}

impl Batch {
    pub(crate) fn new(root: &Path) -> Self {
        let (real_root, root) = (resolved(root), root.to_owned());
        Self { root, real_root, staging: None, files: Vec::new(), folders: BTreeMap::new() }
    }

    /// Adds a file at a `name` that came from a class, and so is not trusted.
    pub(crate) fn add(&mut self, name: &str, bytes: &[u8]) -> Result<(), Error> {
        if !is_contained(name) {
            return Err(Error::Escapes(name.to_owned()));
        }
        self.add_file(Path::new(name), Contents::New(bytes))
    }

    pub(super) fn add_file(&mut self, name: &Path, contents: Contents<'_>) -> Result<(), Error> {
        let (mut source, destination) = (contents.open()?, self.root.join(name));
        self.stage(name, |staging, staged| source.write(staging, staged, &destination).map(drop))
    }

    pub(super) fn add_link(&mut self, name: &Path, target: &Path) -> Result<(), Error> {
        #[cfg(unix)]
        use std::os::unix::fs::symlink;
        #[cfg(windows)]
        use std::os::windows::fs::symlink_file as symlink;
        self.stage(name, |staging, staged| staging.create(staged, |path| symlink(target, path)))
    }

    /// Adds a folder, which may stay empty. If it is new, it gets the permissions of `source`.
    pub(super) fn add_folder(&mut self, name: &Path, source: Metadata) -> Result<(), Error> {
        self.require_folder(name, name)?;
        self.folders.insert(name.to_owned(), Some(source));
        Ok(())
    }

    /// Notes the `folder` that `name` needs. No symbolic link may lead it out of the root.
    fn require_folder(&mut self, folder: &Path, name: &Path) -> Result<(), Error> {
        if !self.folders.contains_key(folder) {
            if !resolved(&self.real_root.join(folder)).starts_with(&self.real_root) {
                return Err(Error::Escapes(name.display().to_string()));
            }
            self.folders.insert(folder.to_owned(), None);
        }
        Ok(())
    }

    fn stage(
        &mut self,
        name: &Path,
        create: impl FnOnce(&Staging, &Path) -> io::Result<()>,
    ) -> Result<(), Error> {
        self.require_folder(name.parent().unwrap_or(name), name)?;
        let staging = match &mut self.staging {
            Some(staging) => staging,
            none => none.insert(staging_for(&self.real_root).map_err(unwritable(&self.root))?),
        };
        let path = self.root.join(name);
        match create(staging, &staging.folder().join(name)) {
            Ok(()) => self.files.push(name.to_owned()),
            Err(cause) if cause.kind() == ErrorKind::AlreadyExists => {
                return Err(Error::Collision(path));
            }
            Err(cause) => return Err(Error::Unwritable { path, cause }),
        }
        Ok(())
    }

    /// Gives every file its name. A signal waits until all have one.
    pub(crate) fn commit(self) -> Result<(), Error> {
        let _unstoppable = staging::hold_signals();
        let mut created = Vec::new();
        if let Err(error) = self.create_folders(&mut created).and_then(|()| self.check_names()) {
            created.iter().rev().for_each(|(folder, _)| _ = fs::remove_dir(folder));
            return Err(error);
        }
        if let Some(staging) = &self.staging {
            for name in &self.files {
                let path = self.root.join(name);
                rename(&staging.folder().join(name), &path).map_err(unwritable(&path))?;
            }
        }
        // Last and innermost first, since a folder's permissions may forbid writing to it.
        for (folder, source) in created.into_iter().rev() {
            if let Ok(folder) = File::open(folder) {
                Models { source, replaced: None }.apply(&folder);
            }
        }
        Ok(())
    }

    /// Lists the new folders in `created`, outermost first, each with its source.
    fn create_folders<'a>(
        &'a self,
        created: &mut Vec<(PathBuf, Option<&'a Metadata>)>,
    ) -> Result<(), Error> {
        for (name, source) in &self.folders {
            let wanted: PathBuf = self.root.components().chain(name.components()).collect();
            let missing = wanted.ancestors().take_while(|it| *it != Path::new("") && !it.is_dir());
            for folder in Vec::from_iter(missing).into_iter().rev().filter(|it| !it.is_dir()) {
                let source = source.as_ref().filter(|_| folder == wanted);
                match source {
                    Some(_) => create_private_folder(folder),
                    None => fs::create_dir(folder),
                }
                .map_err(unwritable(folder))?;
                created.push((folder.to_owned(), source));
            }
        }
        Ok(())
    }

    /// Finds what would make a renaming fail, before any file is replaced.
    fn check_names(&self) -> Result<(), Error> {
        let mut writable = None;
        for name in &self.files {
            let path = self.root.join(name);
            if fs::symlink_metadata(&path).is_ok_and(|old| old.is_dir()) {
                return Err(unwritable(&path)(ErrorKind::IsADirectory.into()));
            }
            if let Some(folder) = name.parent().filter(|&it| writable.replace(it) != Some(it)) {
                tempfile::tempfile_in(self.real_root.join(folder)).map_err(unwritable(&path))?;
            }
        }
        Ok(())
    }
}

fn staging_for(root: &Path) -> io::Result<Staging> {
    let nearest = root.ancestors().find(|folder| folder.exists()).unwrap_or(root);
    Staging::new(nearest, root.parent().filter(|_| nearest == root))
}

/// Another file system may be mounted below the root. A file is then copied to it first.
fn rename(staged: &Path, path: &Path) -> io::Result<()> {
    match fs::rename(staged, path) {
        Err(error) if error.kind() == ErrorKind::CrossesDevices && !staged.is_symlink() => {
            let mut copy = tempfile::NamedTempFile::new_in(path.parent().unwrap_or(path))?;
            io::copy(&mut File::open(staged)?, &mut copy)?;
            Models { source: None, replaced: Some(&staged.metadata()?) }.apply(copy.as_file());
            Ok(copy.persist(path).map(drop)?)
        }
        renamed => renamed,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn listing(folder: &Path) -> String {
        let entries = walkdir::WalkDir::new(folder).min_depth(1).sort_by_file_name().into_iter();
        let names = entries.map(|it| it.unwrap().file_name().to_string_lossy().into_owned());
        names.collect::<Vec<_>>().join(" ")
    }

    fn staged(folder: &Path, names: &[&str]) -> Batch {
        let mut batch = Batch::new(folder);
        names.iter().for_each(|name| batch.add(name, b"new").unwrap());
        batch
    }

    #[test]
    fn nothing_changes_before_the_commit() {
        let folder = tempfile::tempdir().unwrap();
        let (folder, old) = (folder.path(), folder.path().join("A"));
        fs::write(&old, "old").unwrap();
        let batch = staged(folder, &["A", "p/q/B"]);
        assert_eq!((listing(folder), fs::read(&old).unwrap()), ("A".into(), b"old".into()));
        batch.commit().unwrap();
        assert_eq!((listing(folder), fs::read(&old).unwrap()), ("A p q B".into(), b"new".into()));
    }

    #[test]
    fn a_name_that_cannot_be_given_replaces_nothing() {
        let folder = tempfile::tempdir().unwrap();
        let (folder, old) = (folder.path(), folder.path().join("A"));
        fs::write(&old, "old").unwrap();
        fs::create_dir(folder.join("Z")).unwrap();
        assert!(staged(folder, &["A", "p/B", "Z"]).commit().is_err());
        assert_eq!((listing(folder), fs::read(&old).unwrap()), ("A Z".into(), b"old".into()));
        assert!(matches!(staged(folder, &["B"]).add("B", b""), Err(Error::Collision(_))));
    }

    #[test]
    fn no_name_leaves_the_folder() {
        let outer = tempfile::tempdir().unwrap();
        let absolute = outer.path().join("A").display().to_string();
        for name in ["../A", "p/../../A", &absolute, "", "p//A", "./A", "..\\A", "A\0"] {
            let added = Batch::new(&outer.path().join("out")).add(name, b"");
            assert!(matches!(added, Err(Error::Escapes(_))), "{name}");
        }
        assert_eq!(listing(outer.path()), "");
    }

    #[cfg(unix)]
    #[test]
    fn no_link_leads_out_of_the_folder() {
        let [folder, elsewhere] = [(); 2].map(|()| tempfile::tempdir().unwrap());
        std::os::unix::fs::symlink(elsewhere.path(), folder.path().join("p")).unwrap();
        assert!(matches!(Batch::new(folder.path()).add("p/q/A", b""), Err(Error::Escapes(_))));
        assert_eq!(listing(elsewhere.path()), "");
    }
}
