//! The releases of Java, and the one table of how HotSpot's rules differ between them.

use std::fmt;

use super::Version;

/// A class file for Java `n` has the major version `n` plus this.
const MAJOR_OF_JAVA_0: u16 = 44;

/// The minor version of a class that uses preview features (JVMS 4.1).
const PREVIEW_MINOR: u16 = u16::MAX;

/// A feature release of Java, such as 8 or 21.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Release(pub(crate) u16);

macro_rules! quirks {
    ($($(#[$doc:meta])* $quirk:ident: $releases:pat,)*) => {
        /// Something that only some releases of HotSpot do.
        #[derive(Clone, Copy, Debug)]
        pub(crate) enum Quirk { $($(#[$doc])* $quirk,)* }

        impl Release {
            #[inline(always)]
            pub(crate) fn has(self, quirk: Quirk) -> bool {
                match quirk { $(Quirk::$quirk => matches!(self.0, $releases),)* }
            }
        }
    };
}

// Each row holds for the last update of a release. `docs/releases.md` says which were measured.
quirks! {
    // Versions.
    /// The newest major version that the JVM reads must have the minor version 0.
    NewestMinorIsZero: 0..=10,
    /// Every version after 45 must have the minor version 0.
    EveryMinorIsZero: 11,
    /// Up to version 45.2, the limits and the length of code are half as wide.
    NarrowCode: 0..=13,

    // Format.
    /// Annotations, `Signature` and `SourceDebugExtension` may be repeated.
    RepeatedAttributes: 0..=8,
    /// `<clinit>` may have parameters. From version 51, one that is not static is a plain method.
    LooseInitializers: 0..=8,
    /// An interface may declare `<init>`.
    InterfaceConstructors: 0..=8,
    /// A constructor, and an interface's method before version 52, may have several visibilities.
    MixedVisibilities: 0..=8,
    /// The name in a `NameAndType` is checked only where another constant uses it. So is the
    /// descriptor, before version 51.
    UncheckedNameAndType: 0..=8,
    /// From version 49, a class name may have `/` anywhere, and in a descriptor also `[`.
    LooseClassNames: 0..=8,
    /// From version 49, the class name in a descriptor may be empty.
    EmptyClassNames: 0..=10,
    /// `InnerClasses` may name an array as an outer class, and never repeats a row.
    PlainInnerClasses: 9..=10,
    /// Before version 49, a `Class` constant may end in `/`.
    TrailingSlashes: 0..=17,
    /// Any `NameAndType` for `<init>` or `<clinit>` must have a descriptor that suits it.
    CheckedInitializerTypes: 0..=17,

    // Verification.
    /// The type checker lets `pop`, `dup` and `swap` move an unusable slot.
    MovableTop: 0..=8,
    /// The type checker takes any array for any interface, and `int[]` for an array of a narrower
    /// integer or of `boolean`.
    LooseArrays: 0..=8,
    /// Before version 50, `new` may use a protected constructor of a superclass in another package.
    OpenConstructors: 0..=8,
    /// The type checker lets `anewarray` make an array of 256 dimensions.
    DeepArrays: 0..=9,
    /// A method may not end in `jsr`, even if the subroutine never returns.
    NoFinalJsr: 0..=20 | 22,
    /// Bytes after the count of a `StackMapTable` with no frames are ignored.
    UnreadEmptyTables: 25..,
    /// `invokespecial` takes its class for an interface if it is one, whatever the constant says.
    SpecialCallsByClass: 25..,

    // Linking.
    /// A jar's `META-INF/versions` means nothing.
    NoVersionsInJars: 0..=8,
    /// `invokestatic` and `invokespecial` take either kind of method constant for any class.
    AnyMethodConstant: 0..=8,
    /// Two classes before version 49 from one jar or folder may use all of each other.
    RelaxedAccess: 0..=10,
    /// `invokeinterface` cannot call a private method.
    NoPrivateInterfaceCalls: 0..=10,
    /// A private method of a class stands in the way of one that implements an interface's.
    SelectsPrivateMethods: 0..=10,
    /// The only `java.*` module that is a root is `java.se`, so those of Java EE are not resolved.
    OnlyStandardEdition: 9..=10,
    /// The class path may use the packages that the JDK's modules do not export.
    OpenInternals: 0..=15,
}

impl Release {
    /// The first whose rules are known.
    pub(crate) const OLDEST: Self = Self(8);

    /// The last whose rules are known.
    pub(crate) const NEWEST: Self = Self(25);

    /// The one whose rules apply when no other is known.
    const DEFAULT: Self = Self(17);

    /// The first that reads class files of version `major`.
    pub(crate) fn of_major(major: u16) -> Self {
        Self(major.saturating_sub(MAJOR_OF_JAVA_0))
    }

    /// The one whose rules judge a class of version `major` that `runtime` will run. A class that
    /// is too new for that gets the rules of the first release that reads it.
    pub(crate) fn judging(major: u16, runtime: Option<Self>) -> Self {
        runtime.unwrap_or(Self::DEFAULT).max(Self::of_major(major))
    }

    /// The last major version that it reads.
    pub(crate) fn major(self) -> u16 {
        self.0.saturating_add(MAJOR_OF_JAVA_0)
    }

    /// The last `N` of a multi-release jar's `META-INF/versions/N` that `release` looks in.
    pub(crate) fn newest_in_jars(release: Option<Self>) -> Option<u16> {
        release.map_or(Some(u16::MAX), |it| (!it.has(Quirk::NoVersionsInJars)).then_some(it.0))
    }

    /// Whether it reads this version, if need be with `--enable-preview`.
    pub(crate) fn reads(self, version: Version) -> bool {
        version.major == self.major() || version.major < self.major() && !version.is_preview()
    }

    /// Whether a class of this major version may have this minor one.
    pub(crate) fn allows_minor(self, version: Version) -> bool {
        let Version { major, minor } = version;
        let is_newest = major == self.major();
        match major {
            _ if minor == 0 => true,
            Version::FIRST_WITH_PREVIEWS.. => minor == PREVIEW_MINOR,
            46.. if self.has(Quirk::EveryMinorIsZero) => false,
            _ => !(is_newest && self.has(Quirk::NewestMinorIsZero)),
        }
    }
}

impl Version {
    /// Java 12.
    const FIRST_WITH_PREVIEWS: u16 = 56;

    /// Whether it is before Java 5, and so old enough for [`Quirk::RelaxedAccess`].
    pub(crate) fn may_relax_access(self) -> bool {
        self.major < 49
    }

    pub(crate) fn is_preview(self) -> bool {
        self.major >= Self::FIRST_WITH_PREVIEWS && self.minor == PREVIEW_MINOR
    }
}

/// `Java 17`
impl fmt::Display for Release {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Java {}", self.0)
    }
}
