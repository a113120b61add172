//! What outside code may choose in a run, and the values that are worth choosing.

use std::collections::BTreeMap;

use indexmap::{IndexMap, IndexSet};

use super::run::Run;
use crate::bytecode::{Code, Constant, Flags, Kind, Name, Operand, Pc, Type};
use crate::hierarchy::{Answer, Interfaces};
use crate::machine::{Reference, Value};

/// At most this many lengths, strings, classes or earlier objects are tried for one reference.
const MOST_OF_A_KIND: usize = 12;

/// One thing to choose.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Input {
    /// Which constructor makes the receiver.
    Constructor,
    /// Which method, if any, is called beforehand to write this field.
    Writer(Name),
    /// A parameter of the method under search, or of the one with this index.
    Argument(Option<usize>, usize),
    /// Whether the call at a site throws, and what.
    Throw(Site),
    /// What the instruction at a site gets from outside.
    Value(Site),
}

/// The address of some code, an instruction of it, and whether the run has been there before.
pub(super) type Site = (usize, Pc, bool);

/// The number of the option that is taken for each input. It is 0 for those that are left out.
pub(super) type Choices = BTreeMap<Input, usize>;

/// How many options there were for each input of a run.
pub(super) type Asked = IndexMap<Input, usize>;

/// The choices that differ from those of one run in one input, with the first options first.
pub(super) struct Variants(Box<dyn Iterator<Item = Choices>>);

impl Variants {
    pub(super) fn first() -> Self {
        Self(Box::new(std::iter::once(Choices::new())))
    }

    pub(super) fn of(base: Choices, asked: Asked) -> Self {
        let mut changes: std::collections::VecDeque<_> =
            asked.into_iter().map(|(input, options)| (input, 1..options)).collect();
        Self(Box::new(std::iter::from_fn(move || {
            loop {
                let (input, mut options) = changes.pop_front()?;
                let Some(option) = options.next() else { continue };
                changes.push_back((input, options));
                let mut choices = base.clone();
                choices.insert(input, option);
                return Some(choices);
            }
        })))
    }

    pub(super) fn next(&mut self) -> Option<Choices> {
        self.0.next()
    }
}

/// The constants and classes that a method names, which its tests are likely to turn on.
#[derive(Default)]
pub(super) struct Hints {
    integers: IndexSet<i64>,
    /// As the bits of a `double`.
    reals: IndexSet<u64>,
    strings: IndexSet<Constant>,
    tested: IndexSet<Type>,
    pub(super) exceptions: IndexSet<Type>,
}

impl Hints {
    pub(super) fn of(code: &Code) -> Self {
        let mut hints = Self::default();
        hints.add_integer(0);
        hints.add_real(0.0);
        let unchecked = ["java/lang/RuntimeException", "java/lang/Error"];
        hints.exceptions.extend(unchecked.map(|name| Type::class(Name::new(name))));
        hints.exceptions.extend(code.handlers.iter().filter_map(|handler| handler.catch));
        for instruction in &code.instructions {
            match &instruction.operand {
                &Operand::Constant(Constant::Int(value)) => hints.add_integer(value.into()),
                &Operand::Constant(Constant::Long(value)) => hints.add_integer(value),
                &Operand::Constant(Constant::Float(it)) => {
                    hints.add_real(f32::from_bits(it).into())
                }
                &Operand::Constant(Constant::Double(it)) => hints.add_real(f64::from_bits(it)),
                Operand::Constant(it @ Constant::String(_)) => _ = hints.strings.insert(it.clone()),
                &Operand::Type(ty) => _ = hints.tested.insert(ty),
                Operand::Switch(switch) => {
                    switch.cases.iter().for_each(|&(key, _)| hints.add_integer(key.into()));
                }
                _ => {}
            }
        }
        hints.integers.extend([2, i32::MAX, i32::MIN].map(i64::from));
        hints.reals.insert(f64::NAN.to_bits());
        hints
    }

    fn add_integer(&mut self, value: i64) {
        self.integers.extend([0, 1, -1].map(|near| value.wrapping_add(near)));
    }

    fn add_real(&mut self, value: f64) {
        self.reals.extend([0.0, 1.0, -1.0].map(|near| (value + near).to_bits()));
    }
}

/// An option for a reference.
#[derive(Clone)]
enum Candidate {
    /// An object of this type, or an array of this type and length.
    New(Type, i32),
    Constant(Constant),
    Earlier(Reference),
}

impl Run<'_, '_> {
    /// The number of the option that this run takes.
    pub(super) fn choose(&mut self, input: Input, options: usize) -> usize {
        self.asked.insert(input, options);
        self.choices.get(&input).copied().filter(|&option| option < options).unwrap_or(0)
    }

    /// A value of type `ty`, and how to describe it.
    pub(super) fn choose_value(&mut self, input: Input, ty: Type) -> (Value, String) {
        let Hints { integers, reals, .. } = &self.target.hints;
        let (value, text) = match ty.kind() {
            Kind::Reference => return self.choose_reference(input, ty),
            kind @ (Kind::Int | Kind::Long) => {
                let number = integers[self.choose(input, integers.len())];
                match Value::Int(number as i32).narrowed_to(ty) {
                    Value::Int(it) if kind == Kind::Int => (Value::Int(it), it.to_string()),
                    _ => (Value::Long(number), number.to_string()),
                }
            }
            kind => {
                let real = f64::from_bits(reals[self.choose(input, reals.len())]);
                let is_float = kind == Kind::Float;
                (
                    if is_float { Value::Float(real as f32) } else { Value::Double(real) },
                    real.to_string(),
                )
            }
        };
        (value, text)
    }

    fn choose_reference(&mut self, input: Input, ty: Type) -> (Value, String) {
        let mut candidates = self.candidates(ty);
        match candidates.swap_remove(self.choose(input, candidates.len())) {
            Candidate::New(ty, length) => {
                let text = match ty.is_array() {
                    true => format!("a `{ty}` of length {length}"),
                    false => format!("some `{ty}`"),
                };
                (Value::Object(self.foreign_object(ty, length)), text)
            }
            Candidate::Constant(Constant::Null) => (Value::Null, "null".to_owned()),
            Candidate::Constant(string) => {
                (self.machine.heap_mut().constant(&string), "a string of the method".to_owned())
            }
            Candidate::Earlier(it) => (Value::Object(it), "an object already given".to_owned()),
        }
    }

    fn candidates(&self, ty: Type) -> Vec<Candidate> {
        let (hints, view) = (&self.target.hints, self.target.stage.program.view());
        let fits = |sub| view.is_assignable(sub, ty, Interfaces::Declared) == Answer::Yes;
        let subtypes = hints.tested.iter().take(MOST_OF_A_KIND).copied().filter(|&it| fits(it));
        let types = std::iter::once(ty).chain(subtypes).filter(|&it| self.has_instances(it));
        let mut candidates: Vec<_> =
            types.map(|ty| Candidate::New(ty, ty.is_array().into())).collect();
        candidates.insert(candidates.len().min(1), Candidate::Constant(Constant::Null));
        let earlier = self.foreign.iter().copied().take(MOST_OF_A_KIND);
        let earlier = earlier.filter(|&it| fits(self.machine.heap().type_of(it)));
        candidates.extend(earlier.map(Candidate::Earlier));
        if ty.is_array() {
            let lengths = hints.integers.iter().take(2 * MOST_OF_A_KIND);
            let lengths = lengths.filter_map(|&length| u16::try_from(length).ok());
            candidates.extend(lengths.map(|length| Candidate::New(ty, length.into())));
        } else if fits(Type::STRING) {
            let strings = hints.strings.iter().take(MOST_OF_A_KIND);
            candidates.extend(strings.cloned().map(Candidate::Constant));
        }
        candidates
    }

    /// Whether outside code can come by an object of this class, or of a subclass of its own.
    pub(super) fn has_instances(&self, ty: Type) -> bool {
        let Some(class) = ty.as_class() else { return true };
        let is_closed = self.target.stage.program.view().header(class).is_some_and(|header| {
            header.permitted.is_some() && header.flags.contains(Flags::ABSTRACT)
        });
        !is_closed && class.as_str() != "java/lang/Void"
    }
}
