//! The classes of a JDK. Nothing is looked for or opened until one of them is wanted.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::{env, fs};

use super::shelf::{Shelf, header_named, read_entry};
use super::{Error, files};
use crate::archive::{Blob, Image};
use crate::bytecode::Name;
use crate::hierarchy::{Header, Library};
use crate::limits::Limits;

const IMAGE: &str = "lib/modules";

pub(super) struct Jdk {
    home: OnceLock<Option<Home>>,
    image: OnceLock<Option<Image>>,
    archives: OnceLock<Vec<(PathBuf, OnceLock<Option<Shelf>>)>>,
    limits: Limits,
}

/// A folder that a JDK or a JRE is installed in.
struct Home(PathBuf);

impl Home {
    fn at(path: &Path) -> Option<Self> {
        // The second is where a macOS bundle has it.
        let homes = [path.to_owned(), path.join("Contents/Home")].map(Self);
        homes.into_iter().find(|home| home.image().is_some() || !home.archives().is_empty())
    }

    fn discover() -> Option<Self> {
        let named = env::var_os("JAVA_HOME").filter(|home| !home.is_empty());
        named.and_then(|home| Self::at(home.as_ref())).or_else(|| {
            env::split_paths(&env::var_os("PATH")?).find_map(|folder| {
                let java = folder.join("java").with_extension(env::consts::EXE_EXTENSION);
                Self::at(fs::canonicalize(java).ok()?.parent()?.parent()?)
            })
        })
    }

    fn image(&self) -> Option<PathBuf> {
        Some(self.0.join(IMAGE)).filter(|path| path.is_file())
    }

    /// Its jmods, or the jars of Java 8 and before. The one with `Object` is the first.
    fn archives(&self) -> Vec<PathBuf> {
        let layouts =
            [("jmods", "java.base", "jmod"), ("jre/lib", "rt", "jar"), ("lib", "rt", "jar")];
        let archives = layouts.into_iter().find_map(|(folder, base, extension)| {
            let folder = self.0.join(folder);
            let mut paths = files::with_extension(&folder, extension).ok()?;
            let base = paths.iter().position(|path| path.file_stem() == Some(base.as_ref()))?;
            paths[..=base].rotate_right(1);
            paths.extend(files::with_extension(&folder.join("ext"), extension).unwrap_or_default());
            Some(paths)
        });
        archives.unwrap_or_default()
    }

    /// The 17 of `JAVA_VERSION="17.0.2"`, and the 8 of `"1.8.0"`.
    fn release(&self) -> Option<u16> {
        let text = fs::read_to_string(self.0.join("release")).ok()?;
        let version = text.lines().find_map(|line| line.strip_prefix("JAVA_VERSION=\""))?;
        let version = version.strip_prefix("1.").unwrap_or(version);
        version.split(|next: char| !next.is_ascii_digit()).next()?.parse().ok()
    }
}

/// Whether `path` is the `lib/modules` of a JDK that has its classes nowhere else.
pub(super) fn is_only_copy_of_modules(path: &Path) -> bool {
    let home = path.ancestors().nth(2).filter(|_| path.ends_with(IMAGE));
    home.is_some_and(|home| Home(home.to_owned()).archives().is_empty())
        && Blob::file(path).and_then(|blob| Image::check(&blob)).is_ok()
}

impl Jdk {
    /// The JDK at `path`, or else that of `JAVA_HOME` or of the `java` on the path, if any.
    pub(super) fn new(path: Option<&Path>, limits: &Limits) -> Result<Self, Error> {
        let home = match path {
            Some(path) => {
                fs::metadata(path).map_err(Error::at(path))?;
                let home = Home::at(path).ok_or_else(|| Error::NotAJdk(path.to_owned()))?;
                if let Some(image) = home.image() {
                    Blob::file(&image)
                        .and_then(|blob| Image::check(&blob))
                        .map_err(Error::at(&image))?;
                }
                OnceLock::from(Some(home))
            }
            None => OnceLock::new(),
        };
        Ok(Self { home, image: OnceLock::new(), archives: OnceLock::new(), limits: *limits })
    }

    fn home(&self) -> Option<&Home> {
        self.home.get_or_init(Home::discover).as_ref()
    }

    /// Its version of Java. Where that is unknown, later than any.
    pub(super) fn release(&self) -> u16 {
        self.home().and_then(Home::release).unwrap_or(u16::MAX)
    }

    /// `None` if there is no image, or it is compressed in a way that cannot be read.
    fn image(&self) -> Option<&Image> {
        let open = || {
            let image = Blob::file(&self.home()?.image()?).and_then(Image::open).ok()?;
            let (blob, object) = image.class(Name::OBJECT.as_bytes())?;
            object.peek::<4>(blob).is_some().then_some(image)
        };
        self.image.get_or_init(open).as_ref()
    }

    fn shelves(&self) -> impl Iterator<Item = &Shelf> {
        let archives = self.archives.get_or_init(|| {
            let paths = self.home().map(Home::archives).unwrap_or_default();
            paths.into_iter().map(|path| (path, OnceLock::new())).collect()
        });
        archives.iter().filter_map(|(path, shelf)| {
            shelf.get_or_init(|| Shelf::open(path, || self.release(), &self.limits).ok()).as_ref()
        })
    }
}

impl Library for Jdk {
    fn find(&self, name: Name) -> Option<Header> {
        let Some(image) = self.image() else {
            return self.shelves().find_map(|shelf| shelf.find(name));
        };
        let (blob, extent) = image.class(name.as_bytes())?;
        header_named(name, &read_entry(blob, extent, &self.limits)?)
    }
}
