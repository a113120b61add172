//! The most general type of an ordinary method, beside the type that it declares.

use super::{Entry, Outcome, Typing};
use crate::bytecode::{Method, Type};
use crate::diagnostic::ErrorCode;
use crate::hierarchy::{Header, Oracle};
use crate::infer;
use crate::types::{Bound, Scheme, Term};

impl Entry<'_> {
    /// Gives a signature to each typed method that has none.
    pub(crate) fn add_general_types(self, outcome: &mut Outcome) {
        let Some(class) = outcome.class.clone() else { return };
        let header = Header::of(&class);
        let mut oracle = Oracle::new(Some(self.hierarchy()), &header);
        for (index, typing) in &mut outcome.typings {
            let (method, Typing::Labels(labels)) = (&class.methods[*index], typing) else {
                continue;
            };
            if labels.signature.is_some() {
                continue;
            }
            match infer::most_general(&class, method, &mut oracle, self.limits.budget()) {
                Ok(signature) => labels.signature = signature,
                Err(error) if error.code == ErrorCode::Limit => {
                    outcome.diagnostics.push(error.in_method(*index))
                }
                Err(_) => {}
            }
            let scheme = labels.signature.as_ref().and_then(|it| it.scheme.as_ref());
            labels.narrow = scheme.map_or(Vec::new(), |scheme| narrow(method, scheme));
        }
    }
}

/// The parameters that are neither returned nor used at their declared types.
fn narrow(method: &Method, scheme: &Scheme) -> Vec<(usize, Type)> {
    let is_needed = |term: &Term, declared: Type| match term {
        Term::Variable(variable) => {
            let bounds = &scheme.binders[variable.0 as usize].bounds;
            bounds.contains(&Bound::Term(Term::Declared(declared)))
                || scheme.body.result.members().iter().any(|it| it.variable() == Some(*variable))
        }
        term => *term == Term::Declared(declared),
    };
    let (mut local, mut narrow) = (usize::from(!method.is_static()), Vec::new());
    for &declared in method.descriptor.parameters() {
        let term = &scheme.body.environment.slots[local];
        if declared.is_reference() && declared != Type::OBJECT && !is_needed(term, declared) {
            narrow.push((local, declared));
        }
        local += usize::from(declared.kind().slots());
    }
    narrow
}
