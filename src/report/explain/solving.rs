//! The steps that follow the walk over a polymorphic or higher-order method, in words.

use super::Explanation;
use super::story::Kind;
use crate::bytecode::{MethodRef, Pc};
use crate::types::LabelType;
use crate::types::trace::Solving;

impl Explanation<'_> {
    pub(super) fn solving(self, step: &Solving, at: Option<Pc>) -> (Kind, String) {
        let (notation, own) = (self.question.notation, self.method.name);
        match step {
            Solving::Start { peers } if peers.is_empty() => {
                (Kind::Walk, "Solve the calls and returns".to_owned())
            }
            Solving::Start { peers } => {
                let peers = peers.iter().map(|it| it.as_str()).collect::<Vec<_>>().join(", ");
                (Kind::Walk, format!("Solve the calls and returns, together with those of {peers}"))
            }
            Solving::Site => (Kind::Site, at.map(|pc| self.place(pc)).unwrap_or_default()),
            Solving::Instantiate { method, instance, .. } => {
                (Kind::Instantiate, self.instantiation_of(method.name.as_str(), instance))
            }
            Solving::Recur(MethodRef { name, .. }) => {
                (Kind::Instantiate, format!("no instance: {name} is not generalised yet"))
            }
            Solving::Call { code, wanted } => {
                let (code, wanted) = (notation.term(code), notation.term(wanted));
                (Kind::UpperBound, format!("bound {code} <: {wanted}"))
            }
            Solving::Return(value) => {
                (Kind::LowerBound, format!("join result :> {}", notation.term(value)))
            }
            Solving::Generalise { renaming, .. } => {
                (Kind::Generalise, self.generalisation_of(own.as_str(), renaming))
            }
            Solving::Subsume { overridden: None, .. } => {
                (Kind::Subsume, format!("Check that {own} has the type that is written on it"))
            }
            Solving::Subsume { overridden: Some(class), .. } => {
                (Kind::Subsume, format!("Check that {own} has the type that {class} gives it"))
            }
        }
    }

    /// The scheme that a step is about.
    pub(super) fn solving_lines(self, step: &Solving) -> Vec<String> {
        let (Solving::Instantiate { scheme, .. }
        | Solving::Generalise { scheme, .. }
        | Solving::Subsume { scheme, .. }) = step
        else {
            return Vec::new();
        };
        let (label, scheme) = (self.method.name, Some(scheme.clone()));
        let lines = self.question.notation.label_type(&LabelType {
            label,
            pc: 0,
            subroutine: None,
            scheme,
        });
        match step {
            Solving::Instantiate { .. } => vec![format!("its type is {}", lines.join(" "))],
            _ => lines,
        }
    }
}
