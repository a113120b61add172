//! A folder again, with some of its files changed.

use std::fs;
use std::path::{Component, Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Batch, Contents, Error, resolved, unreadable};

/// Stages `output` as a copy of `input`. `changed` has new bytes for some paths below `input`.
pub(crate) fn mirror(
    input: &Path,
    output: &Path,
    changed: &[(PathBuf, Vec<u8>)],
) -> Result<Batch, Error> {
    let (from, to, mut batch) = (resolved(input), resolved(output), Batch::new(output));
    if from == to {
        // Only what has changed is touched. A link to a file in the folder stays a link.
        let mut seen = FxHashSet::default();
        for (source, bytes) in changed {
            let real = resolved(source);
            let name = real.strip_prefix(&from).or(source.strip_prefix(input));
            let name = name.expect("a changed file lies in the input");
            if seen.insert(name.to_owned()) {
                batch.add_file(name, Contents::Changed { source, bytes })?;
            }
        }
        return Ok(batch);
    }
    let changed = changed.iter().map(|(path, bytes)| (resolved(path), &bytes[..])).collect();
    let mut copier = Copier { input, from, to, changed, batch };
    let mut pending = vec![PathBuf::new()];
    while let Some(name) = pending.pop() {
        pending.extend(copier.copy(&name)?.into_iter().rev());
    }
    Ok(copier.batch)
}

struct Copier<'a> {
    input: &'a Path,
    /// The input and the output, without links.
    from: PathBuf,
    to: PathBuf,
    /// By paths without links, since a file may have several names.
    changed: FxHashMap<PathBuf, &'a [u8]>,
    batch: Batch,
}

impl Copier<'_> {
    /// Copies what has this name below the input. For a folder, gives the names in it.
    fn copy(&mut self, name: &Path) -> Result<Vec<PathBuf>, Error> {
        let source = &self.input.join(name);
        if self.to.join(name).starts_with(&self.from) {
            return Err(Error::IntoInput(self.to.join(name)));
        }
        if let Some(target) = self.kept_link(name) {
            return self.batch.add_link(name, &target).map(|()| Vec::new());
        }
        let metadata = fs::metadata(source).map_err(unreadable(source))?;
        if metadata.is_dir() {
            self.batch.add_folder(name, metadata)?;
            let names = fs::read_dir(source).and_then(|entries| {
                entries.map(|entry| Ok(name.join(entry?.file_name()))).collect()
            });
            let mut names: Vec<_> = names.map_err(unreadable(source))?;
            names.sort();
            return Ok(names);
        }
        if metadata.is_file() {
            let changed = self.changed.get(&resolved(source));
            let changed = changed.map(|bytes| Contents::Changed { source, bytes });
            self.batch.add_file(name, changed.unwrap_or(Contents::Copy(source)))?;
        }
        Ok(Vec::new())
    }

    /// The target of a link that is copied as a link. Any other link is followed, so that the
    /// output does not depend on where it lies.
    fn kept_link(&self, name: &Path) -> Option<PathBuf> {
        let (folder, link) = (name.parent()?, self.input.join(name));
        let target = link.read_link().ok()?;
        let Ok(real) = link.canonicalize() else { return Some(target) };
        let is_loop =
            folder.ancestors().any(|it| resolved(&self.input.join(it)).starts_with(&real));
        let is_internal = real.starts_with(&self.from) && stays_below_root(&folder.join(&target));
        (is_loop || is_internal).then_some(target)
    }
}

/// Whether a path is relative, and its `..` never lead above where it starts.
fn stays_below_root(path: &Path) -> bool {
    let deeper = |depth: usize, part| match part {
        Component::Normal(_) => Some(depth + 1),
        Component::CurDir => Some(depth),
        Component::ParentDir => depth.checked_sub(1),
        Component::RootDir | Component::Prefix(_) => None,
    };
    path.components().try_fold(0, deeper).is_some()
}
