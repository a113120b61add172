//! `infer run`: what happens when it executes?

mod jvml0;

use clap::{Args, ValueEnum};
use rustc_hash::FxHashMap;

use super::inputs::InputOptions;
use super::{Console, Failure, Status};
use crate::bytecode::{Class, Method, Name};
use crate::check::{self, Selection};
use crate::diagnostic::{Diagnostic, Verdict};
use crate::hierarchy::{Header, Hierarchy, Oracle};
use crate::infer::{self, Rules};
use crate::limits::Budget;
use crate::machine::{
    Argument, Builtins, Check, Fit, Location, Machine, Observer, Outcome, Program, Typing,
};
use crate::report::run::{Ending, State, Trace};
use crate::report::{Subject, json};
use crate::systems::stata_abadi::Semantics;

/// How many methods to name when it is not clear which is meant.
const MOST_CANDIDATES: usize = 3;

const EXAMPLES: &str = "Arguments: 3, -1.5, NaN, true, text, '[1, 2]', null, new, 'new B'. A char is its number.

Exit status: 0, the method returned; 1, it did not, or --check failed; 2, wrong usage or an unreadable path.";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    /// Print every state
    #[arg(long)]
    trace: bool,
    /// Hold every state at a label against that label's inferred type
    #[arg(long)]
    check: bool,
    /// The type system for --check
    #[arg(long, value_enum, default_value_t, requires = "check")]
    system: System,
    /// Run in one of Stata and Abadi's two semantics, which have no heap
    #[arg(long, value_enum, conflicts_with = "check")]
    semantics: Option<Semantics>,
    /// How much the run may spend: 1 for an instruction, and more for one that takes memory
    #[arg(long, value_name = "UNITS", default_value_t = 10_000_000)]
    fuel: u64,
    /// How to print the states and the outcome
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    #[command(flatten)]
    inputs: InputOptions,
    /// The method's arguments, without the receiver
    #[arg(last = true, value_name = "ARGUMENT")]
    arguments: Vec<String>,
}

/// The systems that give each label a type.
#[derive(Clone, Copy, Default, ValueEnum)]
enum System {
    #[default]
    Polymorphic,
    HiguchiOhori,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
enum Format {
    #[default]
    Text,
    Json,
}

impl Arguments {
    pub(super) fn run(self, console: &mut Console) -> Result<Status, Failure> {
        let (jobs, mut libraries) = self.inputs.open().map_err(|failure| self.hint(failure))?;
        libraries.push(Box::new(Builtins));
        let loaded = check::Program::new(jobs, libraries, self.inputs.limits())?;
        let (selection, everything) = (self.inputs.selection(), Selection::default());
        // Any class may be called, so all are read. The selection only picks the first method.
        loaded.index(&selection)?;
        let index = loaded.index(&everything)?;
        let mut inputs = Vec::new();
        index.stream(
            |entry| entry.read(),
            |input| {
                inputs.push(input);
                Ok::<_, Failure>(())
            },
        )?;
        if self.report_malformed(&inputs, console)? {
            return Ok(Status::Refused);
        }

        let (position, class, method) = first_method(&inputs, &selection)?;
        let hierarchy = index.entries().nth(position).expect("it was read").hierarchy();
        let classes = inputs.iter().filter_map(|input| input.class.as_deref());
        let program = Program::new([class].into_iter().chain(classes), hierarchy);
        let usage = |message| Failure::new(message).with_help(self.help_with(class, method));
        let arguments = Argument::parse_all(method, &self.arguments).map_err(usage)?;
        if let Some(semantics) = self.semantics {
            return self.run_jvml0(semantics, (class, method), &arguments, &inputs, console);
        }
        let machine =
            Machine::start(&program, class, method, &arguments, self.fuel).map_err(usage)?;
        let checker =
            self.check.then(|| Checker::new(self.system, hierarchy, loaded.limits.budget()));
        let watcher = Watcher { checker, trace: self.trace.then(Trace::default), state: None };
        self.execute(machine, watcher, &inputs, console)
    }

    fn help_with(&self, class: &Class, method: &Method) -> String {
        let title = method.title(class.name);
        match self.arguments.iter().find(|word| word.starts_with("--")) {
            Some(flag) => format!("a flag such as `{flag}` goes before `--`"),
            None if self.arguments.is_empty() => {
                format!("the arguments of `{title}` go after `--`")
            }
            None => {
                format!("the method is `{title}`; `infer run --help` shows how to write values")
            }
        }
    }

    /// An argument without `--` before it is taken for a path.
    fn hint(&self, failure: Failure) -> Failure {
        let is_stray = self.inputs.paths.iter().skip(1).any(|path| !path.exists());
        if is_stray { failure.with_help("the method's arguments go after `--`") } else { failure }
    }

    fn report_malformed(
        &self,
        inputs: &[check::Outcome],
        console: &mut Console,
    ) -> Result<bool, Failure> {
        let malformed: Vec<_> =
            inputs.iter().filter(|it| it.verdict() == Verdict::Malformed).collect();
        for input in &malformed {
            match self.format {
                Format::Json => console.print(&json::line(&json::Class::of(input)))?,
                Format::Text => {
                    input.errors().try_for_each(|it| console.diagnose(it, Subject::of(input)))?
                }
            }
        }
        Ok(!malformed.is_empty())
    }

    fn execute<'p>(
        &self,
        mut machine: Machine<'p>,
        mut watcher: Watcher<'p>,
        inputs: &[check::Outcome],
        console: &mut Console,
    ) -> Result<Status, Failure> {
        let outcome = loop {
            if watcher.trace.is_none() || console.is_closed() {
                watcher.trace = None;
                break machine.run(&mut watcher);
            }
            let outcome = machine.step(&mut watcher);
            if let Some(state) = watcher.state.take() {
                self.print_state(&state, console)?;
            }
            if let Some(outcome) = outcome {
                break outcome;
            }
        };

        let mut ending = Ending::of(&machine, &outcome);
        ending.checked = watcher.checker.as_ref().map(|checker| checker.fits);
        let mut errors = watcher.checker.map_or(Vec::new(), |checker| checker.errors);
        if let Outcome::Stuck(reason) = &outcome {
            errors.push((machine.frame().class, reason.clone()));
        }
        self.print_ending(ending, &errors, inputs, console)?;
        Ok(Status::accepted_if(matches!(outcome, Outcome::Returned(_)) && errors.is_empty()))
    }

    fn print_state(&self, state: &State, console: &mut Console) -> Result<(), Failure> {
        let is_json = self.format == Format::Json;
        console.print(&if is_json { json::line(state) } else { state.text(console.look) })
    }

    fn print_ending<'a>(
        &self,
        mut ending: Ending<'a>,
        errors: &'a [(&Class, Diagnostic)],
        inputs: &'a [check::Outcome],
        console: &mut Console,
    ) -> Result<(), Failure> {
        let located = errors.iter().map(|(class, error)| (error, subject(inputs, class)));
        if self.format == Format::Json {
            ending.errors =
                located.map(|(error, subject)| json::Error::of(error, subject)).collect();
            console.print(&json::line(&ending))?;
        } else {
            console.print(&ending.text())?;
            located
                .into_iter()
                .try_for_each(|(error, subject)| console.diagnose(error, subject))?;
        }
        Ok(())
    }
}

fn subject<'a>(inputs: &'a [check::Outcome], class: &Class) -> Subject<'a> {
    let is_it =
        |it: &&check::Outcome| it.class.as_deref().is_some_and(|it| std::ptr::eq(it, class));
    Subject::of(inputs.iter().find(is_it).expect("only the inputs' code runs"))
}

/// The one selected method with code. Of several, `main`, or else the one that initialises nothing.
fn first_method<'a>(
    inputs: &'a [check::Outcome],
    selection: &Selection,
) -> Result<(usize, &'a Class, &'a Method), Failure> {
    let mut candidates = Vec::new();
    for (position, input) in inputs.iter().enumerate() {
        if let Some(class) = input.class.as_deref().filter(|class| selection.has_class(class.name))
        {
            let methods =
                class.methods.iter().filter(|it| it.code.is_some() && selection.includes(it));
            candidates.extend(methods.map(|method| (position, class, method)));
        }
    }
    let preferences: [fn(Name) -> bool; 2] =
        [|name| name.as_str() == "main", |name| name != Name::INIT && name != Name::CLINIT];
    for is_preferred in preferences {
        if candidates.iter().any(|(_, _, method)| is_preferred(method.name)) {
            candidates.retain(|(_, _, method)| is_preferred(method.name));
        }
    }
    match candidates[..] {
        [only] => Ok(only),
        [] => Err(Failure::new("there is no method with code to run")),
        _ => {
            let listed = candidates.iter().take(MOST_CANDIDATES).map(|(_, class, method)| {
                let quote = if class.name.as_str().contains('$') { "'" } else { "" };
                let (class, Method { name, descriptor, .. }) = (class.name, method);
                format!("`--class {quote}{class}{quote} --method '{name}{descriptor}'`")
            });
            let failure = Failure::new(format!("{} methods could be meant", candidates.len()));
            Err(failure.with_help(format!(
                "choose one, such as {}",
                listed.collect::<Vec<_>>().join(" or ")
            )))
        }
    }
}

struct Watcher<'p> {
    checker: Option<Checker<'p>>,
    trace: Option<Trace>,
    /// The latest state, until it is printed.
    state: Option<State>,
}

impl<'p> Observer<'p> for Watcher<'p> {
    fn state(&mut self, machine: &Machine<'p>) {
        let fit = self.checker.as_mut().and_then(|checker| checker.hold(machine));
        self.state = self.trace.as_mut().map(|trace| trace.state(machine, fit.as_ref()));
    }

    fn check(&mut self, _: Location<'p>, check: Check, passed: bool) {
        if let Some(state) = &mut self.state {
            state.add_check(check, passed);
        }
    }
}

/// Infers the types of each method when it is first entered. After an error in a method, its
/// states are no longer checked.
struct Checker<'p> {
    rules: Rules,
    hierarchy: &'p Hierarchy,
    budget: Budget,
    headers: FxHashMap<*const Class, Header>,
    typings: FxHashMap<*const Method, Option<Typing>>,
    fits: u64,
    errors: Vec<(&'p Class, Diagnostic)>,
}

impl<'p> Checker<'p> {
    fn new(system: System, hierarchy: &'p Hierarchy, budget: Budget) -> Self {
        let rules = match system {
            System::Polymorphic => Rules::Polymorphic,
            System::HiguchiOhori => Rules::HiguchiOhori,
        };
        Self {
            rules,
            hierarchy,
            budget,
            headers: FxHashMap::default(),
            typings: FxHashMap::default(),
            fits: 0,
            errors: Vec::new(),
        }
    }

    fn hold(&mut self, machine: &Machine<'p>) -> Option<Fit> {
        let Location { class, method, .. } = machine.frame().location();
        let typing = self.typings.entry(method).or_insert_with(|| {
            let header = self.headers.entry(class).or_insert_with(|| Header::of(class));
            let mut oracle = Oracle::new(Some(self.hierarchy), header);
            let inferred = infer::infer(self.rules, class, method, &mut oracle, self.budget);
            let refuse = |mut error: Diagnostic| {
                error.method = machine.frame().method_index();
                self.errors.push((class, error.with_note("the method runs unchecked")));
            };
            inferred.map_err(refuse).ok().as_ref().map(Typing::new)
        });
        let fit = typing.as_ref()?.hold(machine).unwrap_or_else(|error| {
            self.errors.push((class, error));
            *typing = None;
            None
        });
        self.fits += u64::from(fit.is_some());
        fit
    }
}
