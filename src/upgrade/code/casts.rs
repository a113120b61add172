//! Casts that cannot fail, for references that have passed through a shared subroutine.
//!
//! After sharing, a load seems to find what any caller had in that local. The engine has shown that
//! what it really finds meets its demands. So it is one of the arrivals that meet them, and a cast
//! to a superclass of those succeeds.

use rustc_hash::FxHashMap;

use super::Compiler;
use super::choice::Chooser;
use super::interfaces::erased;
use crate::bytecode::{Base, Code, Flags, Method, Name, Opcode, Operand, Type};
use crate::diagnostic::Diagnostic;
use crate::hierarchy::{Answer, Oracle, View};
use crate::infer::{self, Usage};
use crate::types::Value;

impl Compiler<'_, '_> {
    /// A cast changes what later loads find, so this goes on until none is missing. Where no cast
    /// is safe none is added, and the code then gets no frames.
    pub(super) fn add_casts(&mut self, code: &mut Code) -> Result<(), Diagnostic> {
        let (view, mut budget) = (self.oracle.view(), self.budget);
        let chooser = Chooser { view, this: self.class.ty() };
        let mut is_first_round = true;
        loop {
            budget.spend(64 * code.instructions.len())?;
            let method = Method { code: Some(code.clone()), ..self.method.heading() };
            let loads = infer::load_usage(self.class, &method, &mut Oracle::over(view), budget)?;
            let needed = loads
                .iter()
                .filter_map(|(pc, usage)| Some((*pc, cast_for(chooser, usage, is_first_round)?)));
            let casts: FxHashMap<_, _> = needed.collect();
            if casts.is_empty() {
                return Ok(());
            }
            is_first_round = false;
            *code = code.expand(|pc, instruction, out| {
                let cast = |&ty| instruction.replaced_by(Opcode::Checkcast, Operand::Type(ty));
                out.push(instruction.clone());
                out.extend(casts.get(&pc).map(cast));
                Ok::<_, Diagnostic>(())
            })?;
        }
    }
}

/// Once a cast has widened some arrival, those that meet the demands are no longer all that is real.
fn cast_for(chooser: Chooser<'_>, usage: &Usage, arrivals_are_exact: bool) -> Option<Type> {
    let mut real = Vec::new();
    let mut is_needed = false;
    for &arrival in &usage.arrivals {
        match arrival {
            Value::Null => {}
            Value::Object(ty) => match chooser.meets_all(ty, &usage.demands) {
                Answer::Yes => real.push(ty),
                Answer::No => is_needed = true,
                // Assuming it would be false if the class is another caller's.
                Answer::Unknown => {
                    real.push(ty);
                    is_needed = true;
                }
            },
            _ => return None,
        }
    }
    let is_mixed = usage.arrivals.iter().filter(|&&arrival| arrival != Value::Null).count() > 1;
    if !is_needed || !is_mixed && !real.is_empty() {
        return None;
    }
    let candidates = [
        chooser.tightest_demand(&usage.demands),
        chooser.common_superclass(&real).filter(|_| arrivals_are_exact),
    ];
    let safe =
        candidates.into_iter().flatten().filter_map(|ty| checkable(chooser.view, chooser.this, ty));
    safe.into_iter().find(|&ty| chooser.meets_all(ty, &usage.demands) == Answer::Yes)
}

/// The part of a type that holds at run time, if this class may name it. The verifier takes any
/// object for an interface, so that part is only `Object`.
fn checkable(view: View<'_>, this: Type, ty: Type) -> Option<Type> {
    let Base::Class(name) = ty.base() else { return Some(ty) };
    if name == Name::OBJECT {
        return Some(ty);
    }
    let header = view.header(name)?;
    if header.is_interface() {
        return erased(ty, view);
    }
    let is_visible =
        header.flags.contains(Flags::PUBLIC) || name.package() == this.internal_name().package();
    is_visible.then_some(ty)
}
