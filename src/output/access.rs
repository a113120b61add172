//! The permissions and the owner of what is written.

use std::fs::{DirBuilder, File, Metadata};
use std::io;
#[cfg(unix)]
use std::os::unix::fs::{DirBuilderExt, MetadataExt, OpenOptionsExt, PermissionsExt, fchown};
use std::path::Path;

/// The files that a new file takes after. With neither, it gets the system's defaults.
#[derive(Clone, Copy)]
pub(super) struct Models<'a> {
    /// The input that it is made of.
    pub(super) source: Option<&'a Metadata>,
    /// The file whose name it takes.
    pub(super) replaced: Option<&'a Metadata>,
}

impl Models<'_> {
    /// A file that has a model is private until [`Self::apply`].
    pub(super) fn create_file(self, path: &Path) -> io::Result<File> {
        let mut options = File::options();
        #[cfg(unix)]
        if self.replaced.or(self.source).is_some() {
            options.mode(0o600);
        }
        options.write(true).create_new(true).open(path)
    }

    /// Failures are ignored: some file systems have no permissions, and the file stays private.
    #[cfg(not(unix))]
    pub(super) fn apply(self, file: &File) {
        self.replaced.or(self.source).map(|model| file.set_permissions(model.permissions()));
    }

    /// Failures are ignored: some file systems have no permissions, and the file stays private.
    #[cfg(unix)]
    pub(super) fn apply(self, file: &File) {
        const SET_USER: u32 = 0o4000;
        const SET_GROUP: u32 = 0o2000;
        let Some(model) = self.replaced.or(self.source) else { return };
        let mut mode = model.mode() & 0o7777;
        if let (Some(source), Some(replaced)) = (self.source, self.replaced) {
            let is_same_group = source.gid() == replaced.gid();
            let allowed = if is_same_group { source.mode() } else { without_group(source.mode()) };
            mode = merged(mode, allowed);
        }
        let keeps_owner = self.replaced.is_some() && fchown(file, Some(model.uid()), None).is_ok();
        if !keeps_owner && !model.is_dir() {
            mode &= !(SET_USER | SET_GROUP);
        }
        let group_matters = self.replaced.is_some() || without_group(mode) != mode;
        if group_matters && fchown(file, None, Some(model.gid())).is_err() {
            mode = without_group(mode) & !SET_GROUP;
        }
        _ = file.set_permissions(PermissionsExt::from_mode(mode));
    }
}

/// Creates a folder that only its owner may enter.
pub(super) fn create_private_folder(path: &Path) -> io::Result<()> {
    let builder = &mut DirBuilder::new();
    #[cfg(unix)]
    builder.mode(0o700);
    builder.create(path)
}

/// The mode in which the group has no right that everyone else lacks.
#[cfg(unix)]
fn without_group(mode: u32) -> u32 {
    mode & (!0o070 | mode << 3)
}

/// The `replaced` mode, executable if `source` is, and closed to those who cannot read `source`.
#[cfg(unix)]
fn merged(replaced: u32, source: u32) -> u32 {
    let executable = source & 0o111 & replaced >> 2;
    let closed: u32 = [0o070, 0o007].iter().filter(|&who| source & who & 0o044 == 0).sum();
    (replaced | executable) & !closed
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn a_replaced_file_is_as_private_and_as_executable_as_either_model() {
        for (replaced, source, expected) in [
            (0o644, 0o755, 0o755),
            (0o755, 0o644, 0o755),
            (0o644, 0o600, 0o600),
            (0o600, 0o755, 0o700),
            (0o664, 0o640, 0o660),
        ] {
            assert_eq!(merged(replaced, source), expected, "{replaced:o} {source:o}");
        }
        assert_eq!([0o640, 0o664, 0o755].map(without_group), [0o600, 0o644, 0o755]);
    }
}
