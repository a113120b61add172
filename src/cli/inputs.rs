//! The options that say what to read, which every command shares.

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{Args, ValueHint};

use crate::limits::Limits;

#[derive(Args)]
pub(super) struct InputOptions {
    /// A .jvmc, .class, .jar or .jmod file, a folder of them, or - for standard input
    #[arg(value_name = "INPUT", required = true, value_hint = ValueHint::AnyPath)]
    pub(super) paths: Vec<PathBuf>,
    /// Only this class: `java.util.List`, `java/util/List`, `List` or `java.util.*`
    #[arg(long = "class", value_name = "NAME", help_heading = "Inputs")]
    pub(super) classes: Vec<String>,
    /// Only this method: `get`, or with its descriptor, `get(I)Ljava/lang/Object;`
    #[arg(long = "method", value_name = "NAME", help_heading = "Inputs")]
    pub(super) methods: Vec<String>,
    /// Classes to consult but not check, as for `java` (also -cp)
    #[arg(long, alias = "class-path", value_name = "PATH", help_heading = "Inputs")]
    pub(super) classpath: Vec<OsString>,
    /// The JDK to consult [default: JAVA_HOME, or that of `java` on the path]
    #[arg(long, value_name = "HOME", value_hint = ValueHint::DirPath, help_heading = "Inputs")]
    pub(super) jdk: Option<PathBuf>,
    /// How many threads to use [default: one for each core]
    #[arg(long, short, value_name = "N", help_heading = "Limits")]
    pub(super) jobs: Option<NonZeroUsize>,
    /// The most steps that typing one method may take
    #[arg(long, value_name = "STEPS", help_heading = "Limits")]
    #[arg(default_value_t = Limits::default().work)]
    max_work: u64,
}

impl InputOptions {
    pub(super) fn limits(&self) -> Limits {
        let mut limits = Limits::default();
        limits.work = self.max_work;
        limits
    }
}
