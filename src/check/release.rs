//! The release of Java that will run the inputs, and the classes that it would not read.

use super::program::Unit;
use super::{Entry, Program, System};
use crate::bytecode::Release;
use crate::diagnostic::{Diagnostic, ErrorCode};
use crate::hierarchy::{Header, Library, Platform};
use crate::systems::jvm::versions;

pub(super) fn jdk_among(libraries: &[Box<dyn Library>]) -> Option<&dyn Platform> {
    libraries.iter().find_map(|library| library.as_platform())
}

impl Program {
    /// The release of Java that `--release` names, or else the release of the JDK.
    pub(super) fn release(&self) -> Option<Release> {
        jdk_among(&self.libraries)?.release()
    }

    /// Only the `jvm` system has a use for the release, and finding it means finding the JDK.
    pub(super) fn runtime(&self, system: System, unit: &Unit) -> Option<Release> {
        let release = (system == System::Jvm).then(|| self.release())?;
        // No release before its own loads a class of a multi-release jar.
        release.map(|it| it.max(unit.release().map_or(it, Release)))
    }
}

impl Entry<'_> {
    pub(super) fn runtime(self, system: System) -> Option<Release> {
        self.program.runtime(system, self.unit)
    }

    /// What the `jvm` system has to say of the version of `class`.
    pub(super) fn check_version(self, system: System, class: &Header) -> Option<Diagnostic> {
        if system != System::Jvm || class.is_module() {
            return None;
        }
        let (release, version) = (self.program.release(), class.version);
        if release.is_some_and(|release| self.unit.release() > Some(release.0)) {
            return None;
        }
        match release.filter(|release| !release.reads(version)) {
            // Linking has its own error for this.
            Some(_) if self.is_linked => None,
            Some(release) => Some(self.other_release(class, release)),
            None => version.is_preview().then(|| {
                let message = format!("a class needs {}", versions::needs(version));
                Diagnostic::new(ErrorCode::OtherRelease, message)
                    .with_note("only that release loads it, and only with `--enable-preview`")
            }),
        }
    }

    /// A warning does not name the class, so that its repeats are left out.
    fn other_release(self, class: &Header, release: Release) -> Diagnostic {
        let needs = versions::needs(class.version);
        if self.program.is_release_stated {
            let message = format!("`{}` needs {needs}, and will be run on {release}", class.name);
            let headline = versions::unsupported(class.name, class.version, release);
            return Diagnostic::new(ErrorCode::WrongRelease, message)
                .with_headline("UnsupportedClassVersionError", headline);
        }
        let message = format!("a class needs {needs}, and the JDK is {release}");
        Diagnostic::new(ErrorCode::OtherRelease, message)
            .with_help("name the Java that will run it with `--jdk` or `--release`")
    }
}
