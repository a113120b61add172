//! The error for a value that does not meet a demand.

use super::{Context, Demand, Need, Path, Slot, Value, class_made_at};
use crate::bytecode::{Effect, Flow, Pc};
use crate::diagnostic::{Diagnostic, ErrorCode, Place};

impl Context<'_, '_> {
    /// Names the instruction, what it expected and found, and the instruction that made the value.
    #[cold]
    pub(crate) fn clash(&self, slot: Slot, demand: Demand) -> Diagnostic {
        self.tracer.record(|trace| trace.clash(&[slot], &[demand]));
        let (expected, value) = match demand.path.follow(slot.value, self.this()) {
            Some(value) => (self.describe_need(demand.need), value),
            None => ("an array of references".to_owned(), slot.value),
        };
        let found = self.describe(value);
        let summary = format!("expected {expected}, found {found}");
        let error = match demand.via {
            Some(call) => self.failed_instantiation(call, summary).also(
                Place::Instruction(demand.at),
                format!("the subroutine needs {expected} here"),
            ),
            None => {
                let (code, message) = self.headline(value, demand);
                Diagnostic::new(code, message).at(Place::Instruction(demand.at), summary)
            }
        };
        self.point_at_origin(error, slot, demand.path).with_mismatch(expected, found)
    }

    pub(crate) fn failed_instantiation(&self, call: Pc, summary: String) -> Diagnostic {
        let entry = self.code[call].targets().next().unwrap_or(call);
        let message = format!("this call does not fit the type of `{}`", self.code.label(entry));
        Diagnostic::new(ErrorCode::Instantiation, message).at(Place::Instruction(call), summary)
    }

    fn headline(&self, found: Value, demand: Demand) -> (ErrorCode, String) {
        let instruction = &self.code[demand.at];
        let opcode = instruction.opcode;
        let local = instruction.locals().filter(|_| !matches!(opcode.effect(), Effect::Store(_)));
        match (demand.need, found, local.map(|locals| locals.start)) {
            (Need::Constructed, ..) => (
                ErrorCode::UnfinishedConstructor,
                "the constructor returns before it has called another on `this`".to_owned(),
            ),
            (Need::Uninitialized(_) | Need::UninitializedThis, ..) => (
                ErrorCode::BadConstruction,
                "a constructor needs one and the same unconstructed object on every path"
                    .to_owned(),
            ),
            (Need::Whole, ..) | (Need::Half(_), _, Some(_)) | (_, Value::Half(_), Some(_)) => {
                (ErrorCode::SplitValue, format!("`{opcode}` uses half of a `long` or `double`"))
            }
            (_, Value::Unusable, Some(local)) => {
                (ErrorCode::UnusableLocal, format!("local {local} may hold no value here"))
            }
            (Need::Subtype(_), Value::Uninitialized(_) | Value::UninitializedThis, _) => (
                ErrorCode::Uninitialized,
                format!("`{opcode}` uses an object before its constructor has run"),
            ),
            _ => (ErrorCode::TypeMismatch, format!("mismatched types for `{opcode}`")),
        }
    }

    /// Adds the instruction that made `slot`.
    pub(crate) fn point_at_origin(&self, error: Diagnostic, slot: Slot, path: Path) -> Diagnostic {
        if let Value::Var(_) = slot.value {
            return error.with_note("this must be a value that the subroutine itself has made");
        }
        let what = self.describe(slot.value);
        let is_caught = |pc| {
            self.code.handlers.iter().any(|handler| {
                handler.target == pc && slot.value == Value::Object(handler.caught())
            })
        };
        let text = match (slot.origin.pc(), slot.value) {
            (None, Value::Unusable) => "the local is not set when the method starts".to_owned(),
            (None, _) => format!("{what} is passed to the method"),
            (Some(pc), Value::Unusable) if self.code[pc].opcode.flow() == Flow::Next => {
                "this unconstructed object is lost at a `ret`, or when its `new` runs again"
                    .to_owned()
            }
            (Some(_), value) if value.is_address() => {
                "the address is pushed on entry here".to_owned()
            }
            (Some(pc), _) if is_caught(pc) => format!("{what} is caught here"),
            (Some(_), _) if path.depth > 0 => format!("the array, {what}, is made here"),
            (Some(_), _) => format!("{what} is made here"),
        };
        error.also(slot.origin.place(), text)
    }

    pub(crate) fn describe(&self, value: Value) -> String {
        match value {
            Value::Var(_) => "a value of the caller".to_owned(),
            Value::Number(kind) | Value::Half(kind) => format!("`{kind}`"),
            Value::Object(ty) => format!("`{ty}`"),
            Value::Null => "`null`".to_owned(),
            Value::Uninitialized(pc) => {
                format!("an unconstructed `{}`", class_made_at(self.code, pc))
            }
            Value::UninitializedThis => "the unconstructed `this`".to_owned(),
            Value::Address(entry) | Value::Spent(entry) => {
                format!("`ret({})`", self.code.label(entry))
            }
            Value::Unusable => "an unusable slot".to_owned(),
        }
    }

    pub(crate) fn describe_need(&self, need: Need) -> String {
        match need {
            Need::Subtype(ty) => self.describe(Value::Object(ty)),
            Need::Number(kind) | Need::Half(kind) => self.describe(Value::Number(kind)),
            Need::Uninitialized(pc) => format!(
                "the unconstructed `{}` of `{}`",
                class_made_at(self.code, pc),
                self.code.label(pc)
            ),
            Need::UninitializedThis => self.describe(Value::UninitializedThis),
            Need::AddressOf(entry) => self.describe(Value::Address(entry)),
            Need::OwnObject => self.describe(Value::Object(self.this())),
            Need::Whole | Need::Single => "a value of one slot".to_owned(),
            Need::Reference => "a reference".to_owned(),
            Need::Storable => "a reference or a return address".to_owned(),
            Need::Address => "a return address".to_owned(),
            Need::Array => "an array".to_owned(),
            Need::ByteOrBooleanArray => "`byte[]` or `boolean[]`".to_owned(),
            Need::Constructed => "a constructed `this`".to_owned(),
        }
    }
}
