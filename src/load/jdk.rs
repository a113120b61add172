//! The classes of a JDK. Nothing is looked for or opened until one of them is wanted.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::{env, fs};

use rustc_hash::FxHashMap;

use super::shelf::{Shelf, definition_named, header_named, read_entry};
use super::{Error, files};
use crate::archive::{Blob, Image};
use crate::bytecode::Name;
use crate::classfile::Module;
use crate::hierarchy::{Definition, Header, Library, Package, Platform};
use crate::limits::Limits;

const IMAGE: &str = "lib/modules";

pub(super) struct Jdk {
    home: OnceLock<Option<Home>>,
    image: OnceLock<Option<Image>>,
    archives: OnceLock<Vec<(PathBuf, OnceLock<Option<Shelf>>)>>,
    packages: OnceLock<FxHashMap<Box<[u8]>, Package>>,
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
        let (image, archives, packages) = Default::default();
        Ok(Self { home, image, archives, packages, limits: *limits })
    }

    fn home(&self) -> Option<&Home> {
        self.home.get_or_init(Home::discover).as_ref()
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

    /// The file of a class, whichever module has it.
    fn read(&self, name: Name) -> Option<Vec<u8>> {
        let Some(image) = self.image() else {
            return self.shelves().find_map(|shelf| shelf.files(name.as_str()).next());
        };
        let (blob, extent) = image.class(name.as_bytes())?;
        read_entry(blob, extent, &self.limits)
    }

    /// The `module-info.class` of each module.
    fn descriptors(&self) -> Vec<Vec<u8>> {
        let Some(image) = self.image() else {
            return self.shelves().flat_map(|shelf| shelf.files("module-info")).collect();
        };
        image.descriptors().filter_map(|(blob, it)| read_entry(blob, it, &self.limits)).collect()
    }

    fn list_packages(&self) -> FxHashMap<Box<[u8]>, Package> {
        let mut packages = FxHashMap::default();
        for bytes in self.descriptors() {
            let Some(module) = Module::read(&bytes) else { continue };
            for &name in &module.packages {
                let is_exported = module.exported.contains(&name);
                let package =
                    Package { module: module.name, is_exported, is_optional: module.is_optional };
                packages.insert(name.into(), package);
            }
        }
        packages
    }
}

impl Library for Jdk {
    fn find(&self, name: Name) -> Option<Header> {
        header_named(name, &self.read(name)?)
    }

    fn definitions(&self, name: Name) -> Vec<Definition> {
        let home = self.home().map(|home| files::source_of(&home.0)).unwrap_or_default();
        Vec::from_iter(self.read(name).and_then(|bytes| definition_named(name, &bytes, &home)))
    }

    fn as_platform(&self) -> Option<&dyn Platform> {
        Some(self)
    }
}

impl Platform for Jdk {
    fn release(&self) -> u16 {
        self.home().and_then(Home::release).unwrap_or(u16::MAX)
    }

    fn package_of(&self, class: Name) -> Option<Package> {
        self.packages.get_or_init(|| self.list_packages()).get(class.package()).copied()
    }
}
