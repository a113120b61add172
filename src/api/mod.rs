//! The public library: load, infer, verify. Nothing of the engine's own types shows through it.

mod results;

use std::ffi::OsString;
use std::fmt;
use std::path::PathBuf;

pub use results::{Assumption, ClassReport, Error, Label, MethodTypes};

use crate::analyses::link::Exclusions;
use crate::check::{self, Goal, NoMatch, Selection, System};
use crate::limits::Limits;
use crate::load;

/// Gathers the inputs of a [`Program`], and the classes that they may refer to.
///
/// ```no_run
/// let program = jvmc::Loader::new().path("app.jar").classpath("lib/*").load()?;
/// # Ok::<(), jvmc::LoadError>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Loader {
    inputs: Vec<Input>,
    classpath: Vec<OsString>,
    jdk: Option<PathBuf>,
}

#[derive(Clone, Debug)]
enum Input {
    Path(PathBuf),
    Bytes { source: String, bytes: Vec<u8> },
}

impl Loader {
    /// A loader with no inputs.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a `.jvmc` file, a class file, an archive, or a folder of them.
    pub fn path(mut self, path: impl Into<PathBuf>) -> Self {
        self.inputs.push(Input::Path(path.into()));
        self
    }

    /// Adds a class file, an archive or `.jvmc` text from memory. Reports call it `source`.
    pub fn bytes(mut self, source: impl Into<String>, bytes: impl Into<Vec<u8>>) -> Self {
        self.inputs.push(Input::Bytes { source: source.into(), bytes: bytes.into() });
        self
    }

    /// Adds classes that are consulted but not checked, written as for `java -cp`.
    pub fn classpath(mut self, classpath: impl Into<OsString>) -> Self {
        self.classpath.push(classpath.into());
        self
    }

    /// Sets the JDK to consult. The default is `JAVA_HOME`, or that of `java` on the path, or none.
    pub fn jdk(mut self, home: impl Into<PathBuf>) -> Self {
        self.jdk = Some(home.into());
        self
    }

    /// Lists the classes of the inputs.
    ///
    /// # Errors
    ///
    /// If a path cannot be read, or no input holds a class. A corrupt class or archive is not an
    /// error here: it gets the verdict [`Malformed`](crate::Verdict::Malformed).
    pub fn load(self) -> Result<Program, LoadError> {
        self.list().map(Program).map_err(LoadError)
    }

    fn list(self) -> Result<check::Program, load::Error> {
        let limits = Limits::default();
        let mut jobs = Vec::new();
        for input in self.inputs {
            jobs.extend(match input {
                Input::Path(path) => load::jobs(&[path], &limits)?,
                Input::Bytes { source, bytes } => load::jobs_in(&source, bytes, &limits),
            });
        }
        let libraries = load::libraries(&self.classpath, self.jdk.as_deref(), None, &limits)?;
        check::Program::new(jobs, libraries, limits)
    }
}

/// Why a [`Program`] could not be loaded.
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
pub struct LoadError(load::Error);

/// Classes that are ready to be checked.
///
/// Each check gives one report for each class, in the order of the inputs. It reads class files
/// as it goes, on the threads of the current [`rayon`] pool.
pub struct Program(check::Program);

impl Program {
    /// Loads one file or folder, with no class path. For more, use a [`Loader`].
    ///
    /// ```
    /// let program = jvmc::Program::load("examples/figure13.jvmc")?;
    /// assert!(program.infer().iter().all(|class| class.verdict.is_accepted()));
    /// assert!(jvmc::Program::load("missing.jar").is_err());
    /// # Ok::<(), jvmc::LoadError>(())
    /// ```
    pub fn load(path: impl Into<PathBuf>) -> Result<Self, LoadError> {
        Loader::new().path(path).load()
    }

    /// Infers the type of every label, as `infer` does.
    ///
    /// ```
    /// let text = "class C { static int twice(int) { Start: iload_0 dup iadd ireturn } }";
    /// let classes = jvmc::Loader::new().bytes("c.jvmc", text).load()?.infer();
    /// let start = &classes[0].methods[0].labels[0];
    /// assert_eq!((&*start.name, &*start.ty), ("Start", "{int} [] => int"));
    /// # Ok::<(), jvmc::LoadError>(())
    /// ```
    pub fn infer(&self) -> Vec<ClassReport> {
        collect(|everything, keep| {
            let judge = |entry: check::Entry| entry.judge(System::Polymorphic, Goal::Typings);
            self.0.index(everything)?.stream(|entry| ClassReport::of(&judge(entry)), keep)
        })
    }

    /// Finds whether a JVM will accept each class, as `infer verify` does.
    ///
    /// ```
    /// let text = "class C { static int wrong() { aconst_null ireturn } }";
    /// let classes = jvmc::Loader::new().bytes("c.jvmc", text).load()?.verify();
    /// assert_eq!(classes[0].verdict, jvmc::Verdict::Rejected);
    /// assert_eq!(classes[0].errors[0].method.as_deref(), Some("wrong()I"));
    /// # Ok::<(), jvmc::LoadError>(())
    /// ```
    pub fn verify(&self) -> Vec<ClassReport> {
        collect(|everything, keep| {
            self.0.verdicts(System::Jvm, everything, |outcome| ClassReport::of(&outcome), keep)
        })
    }

    /// Verifies, and also finds the errors of linking, as `infer verify --link` does. None is
    /// reported about the `excluded` packages and classes. Without a JDK, a class that depends on
    /// one gets a warning.
    ///
    /// ```
    /// let text = "class C { static void f() { invokestatic(org.log.Log, flush, ()V) return } }";
    /// let program = jvmc::Loader::new().bytes("c.jvmc", text).load()?;
    /// assert_eq!(program.link(&[])[0].errors[0].code, "E110");
    /// assert_eq!(program.link(&["org.log"])[0].verdict, jvmc::Verdict::Ok);
    /// # Ok::<(), jvmc::LoadError>(())
    /// ```
    pub fn link(&self, excluded: &[&str]) -> Vec<ClassReport> {
        collect(|everything, keep| {
            let linking = self.0.linking(everything, Exclusions::new(excluded))?;
            linking.verdicts(|outcome| ClassReport::of(&outcome), keep)
        })
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Program").field("classes", &self.0.len()).finish_non_exhaustive()
    }
}

type Keep<'a> = &'a mut dyn FnMut(ClassReport) -> Result<(), NoMatch>;

/// The reports that `run` keeps, when it is given the selection of everything.
fn collect(run: impl FnOnce(&Selection, Keep) -> Result<(), NoMatch>) -> Vec<ClassReport> {
    let mut reports = Vec::new();
    let mut keep = |report| {
        reports.push(report);
        Ok(())
    };
    run(&Selection::default(), &mut keep).expect("there is no pattern that could match nothing");
    reports
}
