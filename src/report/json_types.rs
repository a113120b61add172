//! Types as JSON data. Every term and bound is an object with a `kind`.

use serde_json::{Value, json};

use super::notation::{Notation, row_name};
use crate::bytecode::{Base, Code, Name, Type};
use crate::types::{Bound, LabelEnvironment, Row, RowKind, Scheme, Sequent, Term, WayOut};

pub(crate) fn label_environment(
    labels: &LabelEnvironment,
    code: &Code,
    notation: Notation,
) -> Value {
    let labels = labels.iter().map(|entry| {
        json!({
            "label": entry.label.as_str(),
            "offset": code.instructions.get(entry.pc as usize).map(|first| first.offset),
            "subroutine": entry.subroutine.map(Name::as_str),
            "text": notation.label_type(entry).join(" "),
            "type": entry.scheme.as_ref().map(scheme),
        })
    });
    labels.collect()
}

/// The type of the method itself, if it has been asked for or is polymorphic.
pub(crate) fn signature(labels: &LabelEnvironment, notation: Notation) -> Option<Value> {
    let entry = labels.signature.as_ref()?;
    let mut signature = json!({
        "text": notation.label_type(entry).join(" "),
        "type": entry.scheme.as_ref().map(scheme),
        "narrow": labels.narrow.iter().map(|it| it.local).collect::<Value>(),
    });
    if !labels.narrow.is_empty() {
        let wider = labels.narrow.iter().map(|it| it.wider.internal_name().as_str());
        signature["wider"] = wider.collect();
    }
    Some(signature)
}

fn scheme(scheme: &Scheme) -> Value {
    let variables = scheme.binders.iter().map(|binder| {
        let bounds: Value = binder.bounds.iter().map(bound).collect();
        object([("name", binder.variable.name().into()), ("bounds", bounds)])
    });
    let equations = scheme.equations.iter().map(|equation| {
        object([("way", way_out(&equation.way)), ("sequent", sequent(&equation.sequent))])
    });
    object([
        ("variables", variables.collect()),
        ("rows", scheme.rows.iter().map(|&(kind, row)| row_name(kind, row)).collect()),
        ("equations", equations.collect()),
        ("body", sequent(&scheme.body)),
    ])
}

fn way_out(way: &WayOut) -> Value {
    match *way {
        WayOut::Return(subroutine) => tagged("return", "subroutine", subroutine.as_str()),
        WayOut::ReturnThrough(address) => tagged("return-through", "variable", address.name()),
        WayOut::Goto(label) => tagged("goto", "label", label.as_str()),
    }
}

fn sequent(sequent: &Sequent) -> Value {
    object([
        ("environment", row(&sequent.environment, RowKind::Environment)),
        ("stack", row(&sequent.stack, RowKind::Stack)),
        ("result", term(&sequent.result)),
    ])
}

fn row(row: &Row, kind: RowKind) -> Value {
    let rest = row.rest.map(|rest| row_name(kind, rest));
    object([("slots", row.slots.iter().map(term).collect()), ("rest", rest.into())])
}

fn term(slot: &Term) -> Value {
    let uninitialized = |class: Type, site: Option<Name>| {
        let (class, site) = (class.internal_name().as_str(), site.map(Name::as_str));
        json!({ "kind": "uninitialized", "class": class, "site": site })
    };
    match slot {
        Term::Variable(variable) => tagged("variable", "name", variable.name()),
        Term::Element(array) => tagged("element", "of", term(array)),
        Term::Initialized(slot) => tagged("initialized", "of", term(slot)),
        Term::Declared(ty) => declared(*ty),
        Term::Null => bare("null"),
        Term::Uninitialized { class, site } => uninitialized(*class, Some(*site)),
        Term::UninitializedThis(class) => uninitialized(*class, None),
        Term::Address(subroutine) | Term::Spent(subroutine) => {
            tagged("address", "subroutine", subroutine.as_str())
        }
        Term::Unusable | Term::Half(_) => bare("unusable"),
        Term::Void => bare("void"),
        Term::Code(code) => tagged("code", "sequent", sequent(code)),
        Term::Union(terms) => tagged("union", "of", terms.iter().map(term).collect::<Value>()),
    }
}

fn declared(ty: Type) -> Value {
    let base = match ty.base() {
        Base::Primitive(primitive) => tagged("primitive", "name", primitive.keyword()),
        Base::Class(name) => tagged("class", "name", name.as_str()),
    };
    match ty.dimensions() {
        0 => base,
        // Flat, because 255 levels of nesting would pass the limit of many JSON parsers.
        dimensions => json!({ "kind": "array", "dimensions": dimensions, "of": base }),
    }
}

fn bound(demand: &Bound) -> Value {
    match demand {
        Bound::Term(ty) => term(ty),
        Bound::Reference => bare("any-reference"),
        Bound::Storable => bare("any-reference-or-address"),
        Bound::Address => bare("any-address"),
        Bound::Whole | Bound::Single => unreachable!("the type of a label hides these bounds"),
        Bound::Array => bare("any-array"),
        Bound::ByteOrBooleanArray => bare("byte-or-boolean-array"),
        Bound::Elements(inner) => tagged("elements", "of", bound(inner)),
        Bound::OnceInitialized(inner) => tagged("once-initialized", "of", bound(inner)),
    }
}

fn bare(kind: &str) -> Value {
    object([("kind", kind.into())])
}

fn tagged(kind: &str, key: &str, value: impl Into<Value>) -> Value {
    object([("kind", kind.into()), (key, value.into())])
}

/// Unlike `json!`, this moves its values instead of copying them.
fn object<const N: usize>(fields: [(&str, Value); N]) -> Value {
    fields.into_iter().collect()
}
