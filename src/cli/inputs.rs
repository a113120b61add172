//! The options that say what to read, which every command shares.

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{Args, CommandFactory, ValueHint, value_parser};

use super::{CommandLine, Failure};
use crate::bytecode::Release;
use crate::check::{Program, Selection};
use crate::hierarchy::Library;
use crate::limits::{DEEPEST_NESTING, Limits, Size};
use crate::load::{self, Job};
use crate::syntax::nearest;
use crate::threads;

type Libraries = Vec<Box<dyn Library>>;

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
    /// The release that the JDK stands for. Only `verify` has a flag for it.
    #[arg(skip)]
    pub(super) release: Option<Release>,
    /// How many threads to use [default: one for each core]
    #[arg(long, short, value_name = "N", help_heading = "Limits")]
    pub(super) jobs: Option<NonZeroUsize>,
    /// The most steps that typing one method may take
    #[arg(long, value_name = "STEPS", help_heading = "Limits")]
    #[arg(default_value_t = Limits::default().work)]
    max_work: u64,
    /// The largest class file, in bytes or with K, M or G
    #[arg(long, value_name = "SIZE", help_heading = "Limits")]
    #[arg(default_value_t = Size(Limits::default().class_size))]
    max_class_size: Size,
    /// The largest compressed nested archive, .jvmc file or standard input
    #[arg(long, value_name = "SIZE", help_heading = "Limits")]
    #[arg(default_value_t = Size(Limits::default().entry_size))]
    max_entry_size: Size,
    /// How many times its own size an archive may inflate to
    #[arg(long, value_name = "RATIO", help_heading = "Limits")]
    #[arg(default_value_t = Limits::default().inflation)]
    max_inflation: u64,
    /// How deep archives may be nested
    #[arg(long, value_name = "DEPTH", help_heading = "Limits")]
    #[arg(default_value_t = Limits::default().nesting)]
    #[arg(value_parser = value_parser!(u8).range(..=i64::from(DEEPEST_NESTING)))]
    max_nesting: u8,
    /// How many levels of superclasses and superinterfaces a class may have among the inputs
    #[arg(long, value_name = "LEVELS", help_heading = "Limits")]
    #[arg(default_value_t = Limits::default().depth)]
    max_depth: usize,
}

impl InputOptions {
    /// The inputs, of which there must be a class.
    pub(super) fn load(&self) -> Result<Program, Failure> {
        let (jobs, libraries) = self.open()?;
        let mut program = Program::new(jobs, libraries, self.limits())?;
        program.is_release_stated = self.release.is_some();
        Ok(program)
    }

    /// Lists the inputs and the libraries, and asks for the threads that `--jobs` names.
    pub(super) fn open(&self) -> Result<(Vec<Job>, Libraries), Failure> {
        threads::request(self.jobs.map(usize::from));
        let limits = self.limits();
        let jobs = load::jobs(&self.paths, &limits).map_err(|error| self.explain(error))?;
        let libraries =
            load::libraries(&self.classpath, self.jdk.as_deref(), self.release, &limits)?;
        Ok((jobs, libraries))
    }

    pub(super) fn selection(&self) -> Selection {
        Selection { classes: self.classes.clone(), methods: self.methods.clone() }
    }

    /// A mistyped command is taken for a path.
    fn explain(&self, error: load::Error) -> Failure {
        let commands = CommandLine::command();
        let first = self.paths.first().filter(|path| !path.exists()).and_then(|path| path.to_str());
        let names = commands.get_subcommands().map(clap::Command::get_name);
        match first.and_then(|word| nearest(word, names)) {
            Some(name) if first == Some(name) => Failure::new(error)
                .with_help(format!("the command goes before every flag: `infer {name} ...`")),
            Some(name) => Failure::new(error).with_help(format!("did you mean `infer {name}`?")),
            None => Failure::new(error),
        }
    }

    pub(super) fn limits(&self) -> Limits {
        Limits {
            work: self.max_work,
            class_size: self.max_class_size.0,
            entry_size: self.max_entry_size.0,
            inflation: self.max_inflation,
            nesting: self.max_nesting,
            depth: self.max_depth,
        }
    }
}
