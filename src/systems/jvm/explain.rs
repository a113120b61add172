//! A fault in our own words.

use super::fault::{Edge, Fault, Mismatch, Role, TableFault};
use super::headline;
use super::machine::Machine;
use super::slot::Slot;
use crate::bytecode::{Kind, Pc, StackMapDefect, Want};
use crate::diagnostic::{Diagnostic, ErrorCode as E, Place};

#[cold]
pub(super) fn diagnostic(machine: &Machine<'_, '_>, fault: Fault) -> Diagnostic {
    let mut diagnostic = Words(machine).describe(fault);
    if diagnostic.primary.is_none() {
        diagnostic = diagnostic.at(Place::Instruction(machine.pc), "");
    }
    let (error, text) = headline::of(machine, fault);
    diagnostic.with_headline(error, text)
}

struct Words<'m, 'a, 'h>(&'m Machine<'a, 'h>);

impl Words<'_, '_, '_> {
    fn describe(&self, fault: Fault) -> Diagnostic {
        let Machine { class, major, method, code, pc, .. } = *self.0;
        let (opcode, this) = (code[pc].opcode, class.name);
        let (error, message) = match fault {
            Fault::Operand { want, found } => return self.operand(want, found),
            Fault::NotAssignable { role, expected, found } => {
                return self.mismatch(role_text(role), expected.to_string(), found);
            }
            Fault::Local { local, kind } => return self.local(local, kind),
            Fault::Table(fault) => return self.table(fault),
            Fault::NoFrame(edge, target) => return self.no_frame(edge, target),
            Fault::Frame { edge, target, mismatch } => return self.frame(edge, target, mismatch),
            Fault::CaughtConstructor(handler) => {
                let message =
                    "a handler can return from the constructor after this call has failed";
                return Diagnostic::new(E::UnfinishedConstructor, message)
                    .also(Place::Instruction(handler), "the handler");
            }
            Fault::Protected { holder, found } => {
                let message = format!("this member is protected in `{holder}`, in another package");
                let found = self.0.text(found);
                return Diagnostic::new(E::ProtectedAccess, message)
                    .at(Place::Instruction(pc), format!("used on `{found}`"))
                    .with_note(format!("`{this}` may use it only on objects of its own class"));
            }
            Fault::JoinHeight { target, earlier, found } => {
                let heights = [found, earlier].map(|height| format!("a stack of height {height}"));
                return self.join(E::StackHeight, target, heights);
            }
            Fault::JoinTypes { target, earlier, found } => {
                let types =
                    [found, earlier].map(|slot| format!("{} on the stack", self.value(slot)));
                return self.join(E::TypeMismatch, target, types);
            }
            Fault::SecondReturn { entry, other } => {
                let message = format!("subroutine `{}` has a second `ret`", code.label(entry));
                return Diagnostic::new(E::SubroutineRule, message)
                    .also(Place::Instruction(other), "the first");
            }

            Fault::Underflow => {
                (E::StackUnderflow, format!("`{opcode}` pops more than the stack holds"))
            }
            Fault::Overflow => {
                let limit = code.max_stack.unwrap_or(u16::MAX);
                (E::StackLimit, format!("the stack outgrows its limit of {limit}"))
            }
            Fault::Split => (E::SplitValue, format!("`{opcode}` splits a `long` or `double`")),
            Fault::MovedTop => {
                (E::TypeMismatch, format!("`{opcode}` takes a slot that is unusable"))
            }
            Fault::LocalLimit(local) => return self.local_limit(local),
            Fault::Arguments => {
                let (slots, limit) = (method.argument_slots(), code.max_locals);
                let message =
                    format!("the arguments fill {slots} locals, past the limit of {limit}");
                return Diagnostic::new(E::LocalLimit, message).at(Place::Signature, "");
            }
            Fault::WrongReturn => {
                let result = method.descriptor.result().map_or("void".into(), |ty| ty.to_string());
                (E::WrongReturn, format!("`{opcode}` in a method that returns `{result}`"))
            }
            Fault::FallsOffEnd => (E::FallsOffEnd, "control runs past the last instruction".into()),

            Fault::NotUnderConstruction(found) => {
                let found = self.value(found);
                (
                    E::BadConstruction,
                    format!("a constructor is called on {found}, not a new object"),
                )
            }
            Fault::WrongConstructor(Slot::UninitializedThis) => (
                E::BadConstruction,
                format!("`this` needs a constructor of `{this}` or of its direct superclass"),
            ),
            Fault::WrongConstructor(object) => {
                let object = self.value(object);
                (
                    E::BadConstruction,
                    format!("a constructor of another class is called on {object}"),
                )
            }
            Fault::UnfinishedConstructor | Fault::AbandonedConstructor => (
                E::UnfinishedConstructor,
                "the constructor can return before `this()` or `super()` has finished".into(),
            ),
            Fault::RepeatedNew => (
                E::Uninitialized,
                "the last object that this `new` made is still on the stack, unconstructed".into(),
            ),

            Fault::CatchType(ty) => {
                (E::BadHandler, format!("`{ty}` is caught, but cannot be thrown"))
            }
            Fault::HandlerAtEntry => {
                (E::BadAttribute, "a handler starts at the method's first instruction".into())
            }
            Fault::ArrayField => (E::BadOperand, format!("`{opcode}` names a field of an array")),
            Fault::TooNew(needed) => {
                (E::BadEncoding, format!("this `{opcode}` needs version {needed}, not {major}"))
            }
            Fault::Internal(name) => (E::BadOperand, format!("`{opcode}` cannot call `{name}`")),
            Fault::UnrelatedSpecial(owner) => {
                (E::BadSpecialCall, format!("`{owner}` is not `{this}` or a superclass of it"))
            }
            Fault::IndirectInterface(owner) => {
                (E::BadSpecialCall, format!("`{owner}` is not a direct superinterface of `{this}`"))
            }
            Fault::ConstructorResult => (E::BadOperand, "a constructor has no result".into()),
            Fault::BracketInName(name) => (E::BadName, format!("`{name}` is not a class name")),
            Fault::MixedVisibilities => {
                let message = "a public constructor is also private or protected";
                return Diagnostic::new(E::BadFlags, message).at(Place::Signature, "");
            }
            Fault::FinalEmptySwitch => {
                let message = "a method cannot end in a `lookupswitch` without cases";
                return Diagnostic::new(E::BadEncoding, message)
                    .with_help("write `pop` and `goto` instead");
            }
            Fault::FinalJsr => {
                let release = self.0.release;
                (E::SubroutineRule, format!("on {release}, a method cannot end in `{opcode}`"))
            }
            Fault::NewOfArray => (E::BadOperand, "`new` cannot make an array".into()),

            Fault::Subroutine => {
                let message = format!("`{opcode}` is not allowed in a class of version {major}");
                (E::SubroutineRule, message)
            }
            Fault::NotAddress(local) => {
                let found = self.0.memory.state.local(local.into());
                return self.mismatch(&format!("local {local}"), "ret".into(), found);
            }
            Fault::Recursion(entry) => {
                (E::SubroutineRule, format!("subroutine `{}` calls itself", code.label(entry)))
            }
            Fault::NotInside(entry) => {
                let entry = code.label(entry);
                (E::SubroutineRule, format!("a path reaches this `ret` from outside `{entry}`"))
            }
        };
        Diagnostic::new(error, message)
    }

    fn value(&self, slot: Slot) -> String {
        match slot {
            Slot::Top => "no usable value".into(),
            Slot::SecondHalf => "half of a `long` or `double`".into(),
            _ => format!("`{}`", self.0.text(slot)),
        }
    }

    /// `subject` names the operand or local that was `found`.
    fn mismatch(&self, subject: &str, expected: String, found: Slot) -> Diagnostic {
        let Machine { code, pc, .. } = *self.0;
        let error = match found {
            Slot::Top => E::UnusableLocal,
            Slot::SecondHalf => E::SplitValue,
            Slot::UninitializedThis | Slot::Uninitialized(_) => E::Uninitialized,
            _ => E::TypeMismatch,
        };
        let (opcode, value) = (code[pc].opcode, self.value(found));
        let message = format!("`{opcode}` needs `{expected}` as {subject}, and finds {value}");
        Diagnostic::new(error, message).with_mismatch(expected, self.0.text(found))
    }

    fn operand(&self, want: Want, found: Slot) -> Diagnostic {
        let expected = match want {
            Want::Reference => "ref".into(),
            Want::Object => "Object".into(),
            Want::Throwable => "Throwable".into(),
            Want::Array(primitive) => format!("{}[]", primitive.keyword()),
            Want::ByteOrBooleanArray => "byte[] | boolean[]".into(),
            Want::ObjectArray => "Object[]".into(),
            Want::AnyArray => "array".into(),
            number => number.kind().to_string(),
        };
        self.mismatch("an operand", expected, found)
    }

    fn local(&self, local: u16, kind: Option<Kind>) -> Diagnostic {
        let (found, slots) = (self.0.memory.state.local(local.into()), kind.map_or(1, Kind::slots));
        match kind {
            _ if local.saturating_add(slots - 1) >= self.0.code.max_locals => {
                self.local_limit(local)
            }
            Some(kind) if found == Slot::of_kind(kind) => {
                let message = format!("half of the `{kind}` in local {local} has been overwritten");
                Diagnostic::new(E::SplitValue, message)
            }
            Some(Kind::Reference) => self.mismatch(&format!("local {local}"), "ref".into(), found),
            _ => {
                let expected = kind.map_or("int | float | ref".into(), |kind| kind.to_string());
                self.mismatch(&format!("local {local}"), expected, found)
            }
        }
    }

    fn local_limit(&self, local: u16) -> Diagnostic {
        let limit = self.0.code.max_locals;
        let message = format!("the value at local {local} does not fit in the limit of {limit}");
        Diagnostic::new(E::LocalLimit, message)
    }

    fn join(&self, error: E, target: Pc, [found, earlier]: [String; 2]) -> Diagnostic {
        let label = self.0.code.label(target);
        Diagnostic::new(error, format!("paths meet at `{label}` with stacks that do not agree"))
            .at(Place::Instruction(self.0.pc), format!("this one brings {found}"))
            .also(Place::Instruction(target), format!("another brings {earlier}"))
    }

    fn no_frame(&self, edge: Edge, target: Pc) -> Diagnostic {
        let message = format!("`{}` has no stack map frame", self.0.code.label(target));
        let (error, here) = (Diagnostic::new(E::MissingFrame, message), Place::Instruction(target));
        match edge {
            Edge::FallThrough => error.at(here, "nothing falls through to this, so it needs one"),
            Edge::Jump => error.also(here, "the target of a jump needs one"),
            Edge::Throw(_) => error.also(here, "a handler needs one"),
        }
    }

    fn frame(&self, edge: Edge, target: Pc, mismatch: Mismatch) -> Diagnostic {
        let [claimed, found] = match mismatch {
            Mismatch::Height { claimed, found } => {
                [claimed, found].map(|height| format!("a stack of height {height}"))
            }
            Mismatch::Local { index, claimed, found } => {
                [claimed, found].map(|slot| format!("{} in local {index}", self.value(slot)))
            }
            Mismatch::Stack { depth, claimed, found } => [claimed, found]
                .map(|slot| format!("{} at depth {depth} of the stack", self.value(slot))),
            Mismatch::Unfinished => {
                ["a constructed", "an unconstructed"].map(|a| format!("{a} `this`"))
            }
        };
        let label = self.0.code.label(target);
        let here = Place::Instruction(self.0.pc);
        let (path, source, verb) = match (edge, target.checked_sub(1)) {
            (Edge::FallThrough, None) => ("the method's entry", Place::Signature, "starts"),
            (Edge::FallThrough, Some(last)) => {
                ("the code before it", Place::Instruction(last), "goes on")
            }
            (Edge::Jump, _) => ("a jump to it", here, "jumps"),
            (Edge::Throw(_), _) => ("an exception", here, "may throw"),
        };
        Diagnostic::new(E::WrongFrame, format!("the frame at `{label}` does not hold for {path}"))
            .at(source, format!("{verb} with {found}"))
            .also(Place::Instruction(target), format!("the frame claims {claimed}"))
    }

    fn table(&self, fault: TableFault) -> Diagnostic {
        use StackMapDefect::*;
        let code = self.0.code;
        let defect = match fault {
            TableFault::Defect(defect) => defect,
            TableFault::TooManyLocals => return bad_frame("has more locals than the method"),
            TableFault::StackTooDeep => return bad_frame("has a deeper stack than the method"),
            TableFault::ChopsTooMany => return bad_frame("drops more locals than there are"),
            TableFault::NotNew(site) => {
                return bad_frame(&format!("takes `{}` for a `new`", code.label(site)));
            }
        };
        let problem = match defect {
            TooManyLocals => "has a frame with more locals than the method".into(),
            Truncated => "ends inside a frame".into(),
            TrailingBytes => "goes on after its last frame".into(),
            ReservedFrameType(tag) => format!("has a frame of the reserved type {tag}"),
            UnknownTypeTag(tag) => format!("has a type with the unknown tag {tag}"),
            NotAClass(index) => format!("takes constant {index} for a class"),
            MisplacedFrame(at) => {
                format!("has a frame at offset {at}, where no instruction starts")
            }
            MisplacedNew(at) => {
                format!("names a `new` at offset {at}, where there is none")
            }
        };
        let is_parsed = matches!(defect, MisplacedFrame(_) | MisplacedNew(_) | TooManyLocals);
        let error = if is_parsed { E::BadStackMap } else { E::CorruptStackMap };
        Diagnostic::new(error, format!("the `StackMapTable` {problem}")).at(Place::Signature, "")
    }
}

fn bad_frame(problem: &str) -> Diagnostic {
    Diagnostic::new(E::BadStackMap, format!("the stack map frame here {problem}"))
}

fn role_text(role: Role) -> &'static str {
    match role {
        Role::Argument => "an argument",
        Role::Receiver | Role::SpecialReceiver => "its receiver",
        Role::FieldOwner => "its object",
        Role::FieldValue => "the field's value",
        Role::Result => "the result",
        Role::Thrown => "the exception",
    }
}
