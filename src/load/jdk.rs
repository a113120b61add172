//! The classes of a JDK. Nothing is looked for or opened until one of them is wanted.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::{env, fs, io};

use rustc_hash::FxHashMap;

use super::shelf::{Shelf, definition_named, header_named, read_entry};
use super::{Error, files, modules};
use crate::archive::{Blob, Image};
use crate::bytecode::{Name, Release};
use crate::classfile::Module;
use crate::hierarchy::{Definition, Header, Library, Package, Platform};
use crate::limits::Limits;

const IMAGE: &str = "lib/modules";

pub(super) struct Jdk {
    home: OnceLock<Option<Home>>,
    release: OnceLock<Option<Release>>,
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
    fn release(&self) -> Option<Release> {
        let text = fs::read_to_string(self.0.join("release")).ok()?;
        let version = text.lines().find_map(|line| line.strip_prefix("JAVA_VERSION=\""))?;
        let version = version.strip_prefix("1.").unwrap_or(version);
        let number = version.split(|next: char| !next.is_ascii_digit()).next()?;
        number.parse().ok().map(Release)
    }
}

/// Whether `path` is the `lib/modules` of a JDK that has its classes nowhere else.
pub(super) fn is_only_copy_of_modules(path: &Path) -> bool {
    let home = path.ancestors().nth(2).filter(|_| path.ends_with(IMAGE));
    home.is_some_and(|home| Home(home.to_owned()).archives().is_empty())
        && Blob::file(path).and_then(|blob| Image::check(&blob)).is_ok()
}

fn open_image(path: &Path) -> io::Result<Image> {
    let image = Image::open(Blob::file(path)?)?;
    image.check_resources().map(|()| image)
}

impl Jdk {
    /// The JDK at `path`, or else that of `JAVA_HOME` or of the `java` on the path, if any.
    pub(super) fn new(
        path: Option<&Path>,
        release: Option<Release>,
        limits: &Limits,
    ) -> Result<Self, Error> {
        let (home, image, archives, packages) = Default::default();
        let release = release.map_or_else(OnceLock::new, |it| Some(it).into());
        let jdk = Self { home, release, image, archives, packages, limits: *limits };
        match path {
            Some(path) => jdk.at(path),
            None => Ok(jdk),
        }
    }

    /// A JDK that the user names is opened at once, and all of it must be readable.
    fn at(mut self, path: &Path) -> Result<Self, Error> {
        fs::metadata(path).map_err(Error::at(path))?;
        let home = Home::at(path).ok_or_else(|| Error::NotAJdk(path.to_owned()))?;
        let image = home.image().map(|path| open_image(&path).map_err(Error::at(&path)));
        match (image, home.archives()) {
            (Some(Ok(image)), _) => self.image = Some(image).into(),
            (Some(Err(error)), archives) if archives.is_empty() => return Err(error),
            (_, archives) => {
                let open = |path: PathBuf| {
                    let shelf = self.open_shelf(&path).map_err(Error::at(&path))?;
                    Ok((path, Some(shelf).into()))
                };
                let shelves = archives.into_iter().map(open).collect::<Result<Vec<_>, Error>>()?;
                (self.image, self.archives) = (None.into(), shelves.into());
            }
        }
        self.home = Some(home).into();
        if self.is_sound() { Ok(self) } else { Err(Error::NoObject(path.to_owned())) }
    }

    /// Its `Object` can be read. Archives may also hold just a part of a JDK, without that class.
    fn is_sound(&self) -> bool {
        let has_entry = || self.shelves().any(|shelf| shelf.has(Name::OBJECT.as_str()));
        self.find(Name::OBJECT).is_some() || self.image().is_none() && !has_entry()
    }

    /// No archive of a JDK has versions for other releases.
    fn open_shelf(&self, path: &Path) -> io::Result<Shelf> {
        Shelf::open(path, || Some(Release::OLDEST), &self.limits)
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
        archives
            .iter()
            .filter_map(|(path, shelf)| shelf.get_or_init(|| self.open_shelf(path).ok()).as_ref())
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
        let descriptors = self.descriptors();
        let modules: Vec<_> = descriptors.iter().filter_map(|it| Module::read(it)).collect();
        let resolved = modules::resolved(&modules, self.release());
        let mut packages = FxHashMap::default();
        for module in &modules {
            let is_optional = !resolved.contains(&module.name);
            for &name in &module.packages {
                let is_exported = module.exported.contains(&name);
                packages
                    .insert(name.into(), Package { module: module.name, is_exported, is_optional });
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
    fn release(&self) -> Option<Release> {
        let of_object = || Some(Release::of_major(self.find(Name::OBJECT)?.version.major));
        *self.release.get_or_init(|| self.home()?.release().or_else(of_object))
    }

    fn package_of(&self, class: Name) -> Option<Package> {
        self.packages.get_or_init(|| self.list_packages()).get(class.package()).copied()
    }
}
