//! Whether a release of Java reads a class file's version (JVMS 4.1).

use crate::bytecode::{Name, Release, Version};

/// What a class of this version needs: `Java 21`, or `the preview features of Java 21`.
pub(crate) fn needs(version: Version) -> String {
    let features = if version.is_preview() { "the preview features of " } else { "" };
    format!("{features}{}", Release::of_major(version.major))
}

/// The message of the `UnsupportedClassVersionError` for a version that `release` does not read.
pub(crate) fn unsupported(class: Name, version: Version, release: Release) -> String {
    let (class, Version { major, minor }, newest) = (class.as_str(), version, release.major());
    match major > newest {
        true => format!(
            "{class} has been compiled by a more recent version of the Java Runtime (class file \
             version {major}.{minor}), this version of the Java Runtime only recognizes class file \
             versions up to {newest}.0"
        ),
        false => format!(
            "{class} (class file version {major}.{minor}) was compiled with preview features that \
             are unsupported."
        ),
    }
}
