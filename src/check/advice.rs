//! Which parameters of a method could be declared with a wider type.
//!
//! Advice is given only if a descriptor can name that type, the method is free to change, and the
//! JVM's verifier accepts the method once it has.

use crate::bytecode::{Base, Class, Code, Descriptor, Flags, Instruction, Method, Name, Opcode};
use crate::bytecode::{Operand, StackMap, Type};
use crate::hierarchy::{Answer, Header, Interfaces, Oracle, View};
use crate::limits::Budget;
use crate::systems::jvm;
use crate::term::{Bound, Narrow, Scheme, Term};

/// The JVM or its serialisation finds these methods by their descriptors.
const ENTRY_POINTS: [&str; 5] = ["main", "premain", "agentmain", "readObject", "writeObject"];

/// Classes whose `Object` parameters really take any object, and are no erased type variables.
const TAKE_ANY_OBJECT: [&str; 6] = [
    "java/io/PrintStream",
    "java/io/PrintWriter",
    "java/lang/Object",
    "java/lang/String",
    "java/lang/StringBuffer",
    "java/lang/StringBuilder",
];

/// `scheme` is the most general type of the method's code.
pub(super) fn narrow_parameters(
    class: &Class,
    method: &Method,
    scheme: &Scheme,
    view: View,
    budget: Budget,
) -> Vec<Narrow> {
    let Some(code) = &method.code else { return Vec::new() };
    let mut parameters = method.descriptor.parameters().to_vec();
    let (mut local, mut narrow) = (usize::from(!method.is_static()), Vec::new());
    for (place, &declared) in method.descriptor.parameters().iter().enumerate() {
        if let Some(wider) = needed_type(&scheme.body.environment.slots[local], scheme, view)
            && wider != declared
            && is_subtype(declared, wider, view)
            && is_visible(wider, class, view)
            && !relies_on_declaration(code, declared, wider, view)
            && is_free_to_change(class, method, view)
        {
            parameters[place] = wider;
            if verifies(class, method, &parameters, view, budget) {
                narrow.push(Narrow { local, declared, wider });
            } else {
                parameters[place] = declared;
            }
        }
        local += usize::from(declared.kind().slots());
    }
    narrow
}

/// The one type that says all that the code needs of a parameter, if the parameter is not returned.
fn needed_type(term: &Term, scheme: &Scheme, view: View) -> Option<Type> {
    let variable = match *term {
        Term::Declared(ty) => return Some(ty),
        Term::Variable(variable) => variable,
        _ => return None,
    };
    if scheme.body.result.members().iter().any(|it| it.variable() == Some(variable)) {
        return None;
    }
    let bounds = scheme.binders[variable.0 as usize].bounds.iter().map(named_type);
    let bounds: Vec<_> = bounds.chain([Some(Type::OBJECT)]).collect::<Option<_>>()?;
    let lower = |one, other| if is_subtype(other, one, view) { other } else { one };
    let least = bounds.iter().copied().reduce(lower)?;
    bounds.iter().all(|&bound| is_subtype(least, bound, view)).then_some(least)
}

/// `None` for a bound that no descriptor can state, such as `array` or `byte[] | boolean[]`.
fn named_type(bound: &Bound) -> Option<Type> {
    match bound {
        Bound::Term(Term::Declared(ty)) => Some(*ty),
        Bound::Reference | Bound::Storable | Bound::Whole | Bound::Single => Some(Type::OBJECT),
        Bound::Elements(bound) => named_type(bound)?.array(),
        _ => None,
    }
}

fn is_subtype(sub: Type, sup: Type, view: View) -> bool {
    view.is_assignable(sub, sup, Interfaces::Declared) == Answer::Yes
}

fn is_visible(ty: Type, user: &Class, view: View) -> bool {
    match ty.base() {
        Base::Class(name) if name != Name::OBJECT && name.package() != user.name.package() => {
            view.header(name).is_some_and(|header| header.flags.contains(Flags::PUBLIC))
        }
        _ => true,
    }
}

/// Whether the code may need the declared type in a way that the verifier does not see. It may
/// cast the value back, store it in an array, or hand it to generic code, which erasure has left
/// taking `Object`.
fn relies_on_declaration(code: &Code, declared: Type, wider: Type, view: View) -> bool {
    let is_lost = |ty| is_subtype(declared, ty, view) && !is_subtype(wider, ty, view);
    let is_erased =
        |parameters: &[Type]| wider.base() == Type::OBJECT.base() && parameters.contains(&wider);
    let relies = |instruction: &Instruction| match (instruction.opcode, &instruction.operand) {
        (Opcode::Checkcast, &Operand::Type(ty)) => is_lost(ty) || ty.array().is_some_and(is_lost),
        (Opcode::Aastore, _) => wider == Type::OBJECT || wider.is_array(),
        (Opcode::Putfield | Opcode::Putstatic, Operand::Field(field)) => is_erased(&[field.ty]),
        (_, Operand::Method(method)) => {
            !TAKE_ANY_OBJECT.contains(&method.owner.internal_name().as_str())
                && is_erased(method.descriptor.parameters())
        }
        _ => false,
    };
    code.instructions.iter().any(relies)
}

/// Whether another descriptor would neither clash with an overload, nor change what overrides what.
fn is_free_to_change(class: &Class, method: &Method, view: View) -> bool {
    let Method { name, descriptor, flags, .. } = *method;
    let is_virtual = !flags.intersects(Flags::STATIC | Flags::PRIVATE) && !method.is_constructor();
    if flags.intersects(Flags::SYNTHETIC | Flags::BRIDGE)
        || ENTRY_POINTS.contains(&name.as_str())
        || is_virtual && view.hierarchy.is_some_and(|it| it.is_redeclared(name, descriptor))
    {
        return false;
    }
    // A missing superclass may also hide that a member is protected.
    let knows_superclasses = view.lineage(class.name).any(|header| header.name == Name::OBJECT);
    let has_no_rival = |(holder, header): (Name, Option<_>)| {
        let object = (holder == Name::OBJECT).then(Header::object);
        let Some(header) = object.or(header) else { return !is_virtual };
        let is_own = holder == class.name;
        let mut rivals = header.methods.named(name).filter(|other| {
            other.descriptor.parameters().len() == descriptor.parameters().len()
                && !(is_own && other.descriptor == descriptor)
        });
        (method.is_constructor() && !is_own) || rivals.next().is_none()
    };
    knows_superclasses && view.supertypes(class.name).all(has_no_rival)
}

/// Whether the JVM accepts the method with these parameters, given frames to suit.
fn verifies(class: &Class, method: &Method, types: &[Type], view: View, budget: Budget) -> bool {
    let descriptor = Descriptor::new(types, method.descriptor.result());
    let mut changed = Method { descriptor, ..method.clone() };
    changed.code.iter_mut().for_each(|code| code.stack_map = StackMap::default());
    let mut oracle = Oracle::over(view);
    let is_accepted = jvm::check(class, &changed, &mut oracle, budget).is_ok()
        || matches!(jvm::repair(class, &changed, None, &mut oracle, budget), Ok(Some(_)));
    let is_new = |ty| types.contains(&ty) && !method.descriptor.parameters().contains(&ty);
    is_accepted && !oracle.into_assumptions().iter().any(|assumed| is_new(assumed.sub))
}
