//! One run: the receiver is prepared, and then the method is called.

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Target;
use super::choices::{Asked, Choices, Input, Site};
use crate::analyses::locks::{Fault, Problem};
use crate::bytecode::{Constant, Effect, Flags, Method, Name, Opcode, Operand, Pc, Type};
use crate::diagnostic::Diagnostic;
use crate::machine::{Argument, Cell, Check, Location, Machine, Observer};
use crate::machine::{Outcome, Reference, Value};

/// How many choices an error tells of.
const LONGEST_STORY: usize = 8;

/// The address of some code, an instruction of it, and how many locks its frame holds, up to two.
pub(super) type Reached = FxHashSet<(usize, Pc, usize)>;

pub(super) struct Run<'r, 'p> {
    pub(super) target: &'p Target<'p>,
    pub(super) machine: Machine<'p>,
    pub(super) choices: &'r Choices,
    pub(super) asked: Asked,
    reached: &'r mut Reached,
    /// The sites at which something has been chosen.
    visited: FxHashSet<Site>,
    /// Whether the method under search has been called.
    pub(super) has_begun: bool,
    /// The objects that outside code has supplied.
    pub(super) foreign: IndexSet<Reference>,
    /// The objects whose constructor did not run to its end. `None` stands for the static fields.
    pub(super) unfinished: FxHashSet<Option<Reference>>,
    /// The objects that may really be others, such as those that stand for what a library gave.
    pub(super) unidentified: FxHashSet<Reference>,
    /// The cells that have been read or written since the method was called.
    pub(super) settled: FxHashSet<Cell>,
    /// Where the method last locked each object.
    entered: FxHashMap<Reference, Pc>,
    story: Vec<String>,
    steps: u64,
}

pub(super) struct Report {
    pub(super) error: Option<Diagnostic>,
    pub(super) asked: Asked,
    pub(super) steps: u64,
    pub(super) is_out_of_fuel: bool,
}

/// Why a call goes no further.
pub(super) enum Stop {
    Ended(Outcome),
    /// What happens next depends on code or data that the program does not have.
    Unknown,
    Fault(Fault),
}

impl From<Outcome> for Stop {
    fn from(outcome: Outcome) -> Self {
        if matches!(outcome, Outcome::Missing(_)) { Self::Unknown } else { Self::Ended(outcome) }
    }
}

/// Whether a step has failed a check of its monitors.
struct MonitorFailure(bool);

impl Observer<'_> for MonitorFailure {
    fn check(&mut self, _: Location, check: Check, passed: bool) {
        self.0 |= check == Check::Monitor && !passed;
    }
}

impl<'r, 'p> Run<'r, 'p> {
    /// `None` if the machine cannot call the method at all.
    pub(super) fn perform(
        target: &'p Target<'p>,
        choices: &'r Choices,
        fuel: u64,
        reached: &'r mut Reached,
    ) -> Option<Report> {
        let (stage, method) = (target.stage, target.method);
        let blanks = vec![Argument::Constant(Constant::Null); method.descriptor.parameters().len()];
        let machine = Machine::start(stage.program, stage.class, method, &blanks, fuel).ok()?;
        let (asked, visited, foreign, unfinished, settled, entered, story) = Default::default();
        let mut run = Self {
            target,
            machine,
            choices,
            asked,
            reached,
            visited,
            has_begun: false,
            foreign,
            unfinished,
            unidentified: FxHashSet::default(),
            settled,
            entered,
            story,
            steps: 0,
        };
        let stop = run.prepare().map_or_else(|stop| stop, |receiver| run.call_target(receiver));
        let is_out_of_fuel = matches!(stop, Stop::Ended(Outcome::OutOfFuel));
        let error = match stop {
            Stop::Fault(fault) => Some(fault.shown(&run.story)),
            _ => None,
        };
        Some(Report { error, asked: run.asked, steps: run.steps, is_out_of_fuel })
    }

    /// Makes the receiver, if the method has one, and calls the writers that were chosen.
    fn prepare(&mut self) -> Result<Option<Reference>, Stop> {
        let (stage, method) = (self.target.stage, self.target.method);
        let receiver = match method.is_static() {
            true => None,
            false if method.is_constructor() => {
                Some(self.machine.heap_mut().allocate_array(stage.class.ty(), 0))
            }
            false => Some(self.construct()?),
        };
        for (&input, &option) in self.choices {
            let Input::Writer(field) = input else { continue };
            let index = stage.entrances().writers[&field][option - 1];
            let writer = &stage.class.methods[index];
            let receiver = receiver.filter(|_| !method.is_constructor());
            if writer.is_static() || receiver.is_some() {
                self.tell(|| format!("`{}` has been called", writer.name));
                match self.call(Some(index), writer, receiver) {
                    Stop::Ended(Outcome::Returned(_)) => {}
                    stop => return Err(stop),
                }
            }
        }
        Ok(receiver)
    }

    fn construct(&mut self) -> Result<Reference, Stop> {
        let stage = self.target.stage;
        let (receiver, usable) =
            (self.foreign_object(stage.class.ty(), 0), &stage.entrances().constructors);
        if let Some(&index) = usable.get(self.choose(Input::Constructor, usable.len())) {
            self.unfinished.remove(&Some(receiver));
            match self.call(Some(index), &stage.class.methods[index], Some(receiver)) {
                Stop::Ended(Outcome::Returned(_)) => {}
                Stop::Unknown => self.unfinished.extend([Some(receiver), None]),
                stop => return Err(stop),
            }
        } else if stage.entrances().needs_no_constructor {
            self.unfinished.remove(&Some(receiver));
        }
        Ok(receiver)
    }

    /// An object from outside. No constructor is run for it.
    pub(super) fn foreign_object(&mut self, ty: Type, length: i32) -> Reference {
        let object = self.machine.heap_mut().allocate_array(ty, length);
        self.foreign.insert(object);
        self.unfinished.insert(Some(object));
        self.unidentified.extend(self.controls_its_instances(ty).then_some(object));
        object
    }

    /// Whether only the class itself can make its objects, as an enum or a singleton does.
    fn controls_its_instances(&self, ty: Type) -> bool {
        let header = ty.as_class().and_then(|it| self.target.stage.program.view().header(it));
        header.is_some_and(|header| {
            let mut constructors = header.methods.named(Name::INIT).peekable();
            constructors.peek().is_some()
                && constructors.all(|it| it.flags.contains(Flags::PRIVATE))
        })
    }

    fn call_target(&mut self, receiver: Option<Reference>) -> Stop {
        self.has_begun = true;
        self.call(None, self.target.method, receiver)
    }

    fn call(&mut self, index: Option<usize>, method: &'p Method, this: Option<Reference>) -> Stop {
        let Some(code) = &method.code else { return Stop::Unknown };
        let mut values = Vec::from_iter(this.filter(|_| !method.is_static()).map(Value::Object));
        let mut local = values.len();
        for (place, &ty) in method.descriptor.parameters().iter().enumerate() {
            let input = Input::Argument(index, place);
            let (value, text) = self.choose_value(input, ty);
            match index {
                None if ty.is_reference() && !self.choices.contains_key(&input) => {}
                None => self.tell(|| format!("local {local} is {text}")),
                Some(_) => self.tell(|| format!("local {local} of `{}` was {text}", method.name)),
            }
            local += usize::from(ty.kind().slots());
            values.push(value);
        }
        self.machine.restart((self.target.stage.class, method, code), &values);
        loop {
            match self.watch_step() {
                Ok(()) => {}
                // The class is taken to initialise, with static fields that are then unknown.
                Err(Stop::Unknown) if self.machine.skip_initializer() => {
                    self.unfinished.insert(None);
                }
                Err(stop) => return stop,
            }
        }
    }

    /// Takes a step, and looks for a fault in the locking of the method under search.
    fn watch_step(&mut self) -> Result<(), Stop> {
        if !self.machine.await_class(None)? {
            return Ok(());
        }
        let frame = self.machine.frame();
        let (code, pc, held) = (frame.code, frame.pc, frame.monitors().len());
        self.reached.insert((std::ptr::from_ref(code).addr(), pc, held.min(2)));
        self.steps += 1;
        let is_own = self.has_begun && self.machine.callers().len() == 0;
        let opcode = code.instructions.get(pc as usize).ok_or(Stop::Unknown)?.opcode;
        let (locked, entered) = (frame.stack().next().and_then(Value::object), self.last_entered());
        if is_own && opcode == Opcode::Monitorenter {
            self.entered.extend(locked.map(|object| (object, pc)));
        }
        let mut failure = MonitorFailure(false);
        let result = self.step(&mut failure);
        let fault = |problem| Err(Stop::Fault(Fault { problem, pc, entered }));
        let is_balanced = self.machine.frame().is_balanced();
        match (&result, opcode.effect()) {
            _ if !self.has_begun => result,
            (_, Effect::Return(_)) if is_own && failure.0 => {
                fault(entered.map_or(Problem::NotHeld, |_| Problem::ReturnsHolding))
            }
            (Err(Stop::Ended(Outcome::Returned(_))), _) if is_own && !is_balanced => {
                fault(Problem::ReturnsHolding)
            }
            _ if is_own && failure.0 && opcode == Opcode::Monitorexit && locked.is_some() => {
                fault(Problem::NotHeld)
            }
            (Err(Stop::Ended(Outcome::Threw(_))), _) if !is_balanced => {
                let (pc, entered) = (self.machine.frame().pc, self.last_entered());
                Err(Stop::Fault(Fault { problem: Problem::ThrowsHolding, pc, entered }))
            }
            (Err(Stop::Unknown), _)
                if is_own && !is_balanced && self.target.is_past_release[pc as usize] =>
            {
                entered.map_or(result, |_| fault(Problem::NeverReleased))
            }
            _ => result,
        }
    }

    fn last_entered(&self) -> Option<Pc> {
        self.machine.frame().monitors().last().and_then(|it| self.entered.get(it)).copied()
    }

    /// Executes one instruction, or supplies what it gets from outside.
    fn step(&mut self, observer: &mut MonitorFailure) -> Result<(), Stop> {
        let frame = self.machine.frame();
        let instruction = &frame.code[frame.pc];
        let is_done = match (*instruction.opcode.effect(), &instruction.operand) {
            (Effect::Invoke(dispatch), &Operand::Method(method)) => {
                self.invoke(dispatch, method)?
            }
            (effect, &Operand::Field(field)) => self.access_field(effect, field)?,
            _ => {
                self.require_identities(instruction.opcode)?;
                self.access_element(instruction);
                false
            }
        };
        if is_done {
            Ok(())
        } else {
            self.machine.step(observer).map_or(Ok(()), |it| Err(it.into()))
        }
    }

    /// The current instruction, as a place to choose at. All visits after the first are one site.
    pub(super) fn site(&mut self) -> Site {
        let frame = self.machine.frame();
        let (code, pc) = (std::ptr::from_ref(frame.code).addr(), frame.pc);
        (code, pc, !self.visited.insert((code, pc, false)))
    }

    /// Notes a choice for the error's sake.
    pub(super) fn tell(&mut self, sentence: impl FnOnce() -> String) {
        if self.story.len() < LONGEST_STORY {
            self.story.push(sentence());
        }
    }
}
