//! What a class takes for granted about others.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::bytecode::{
    Base, Bootstrap, Class, Constant, Descriptor, Flags, Handle, Instruction, Member, MethodRef,
    Name, Opcode, Operand, Type,
};
use crate::hierarchy::{Declaration, View};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Assertion {
    /// The JVM reads the class's version, and lets the class path have its package.
    Definable,
    /// A direct supertype can be loaded, and its module lets it be used.
    Parent(Name),
    /// The class has one body to run for this method of a supertype.
    Implements(MethodRef),
    /// A class that the verifier asks about can be loaded.
    Loads(Name),
    /// A class, or that of an array's elements, can be loaded and is accessible (JVMS 5.4.3.1).
    Class(Type),
    /// The same, and it can have instances.
    New(Type),
    Member(Use),
}

/// A member, and the instruction that uses it or that a method handle behaves as.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Use {
    pub(super) member: Member,
    pub(super) opcode: Opcode,
    pub(super) by_handle: bool,
}

impl Use {
    pub(super) fn is_static(self) -> bool {
        matches!(self.opcode, Opcode::Getstatic | Opcode::Putstatic | Opcode::Invokestatic)
    }
}

impl Assertion {
    /// The class that it names.
    pub(super) fn class(self) -> Option<Name> {
        let ty = match self {
            Self::Definable => return None,
            Self::Parent(class) | Self::Loads(class) => return Some(class),
            Self::Implements(method) => method.owner,
            Self::Class(ty) | Self::New(ty) => ty,
            Self::Member(used) => used.member.owner(),
        };
        match ty.base() {
            Base::Class(class) => Some(class),
            Base::Primitive(_) => None,
        }
    }
}

pub(super) fn of_declaration(class: &Class, view: View) -> Vec<Assertion> {
    let parents = class.interfaces.iter().chain(&class.superclass);
    let mut assertions: Vec<_> = parents.copied().map(Assertion::Parent).collect();
    if !class.flags.intersects(Flags::ABSTRACT | Flags::INTERFACE) {
        assertions.extend(obligations(class.name, view).into_iter().map(Assertion::Implements));
    }
    assertions
}

/// The abstract and default methods that `class` inherits, less those that it plainly overrides.
fn obligations(class: Name, view: View) -> Vec<MethodRef> {
    let lineage: Vec<_> = view.lineage(class).collect();
    let nearest =
        |(name, descriptor)| lineage.iter().find_map(|it| it.methods.find(name, descriptor));
    let telling = Flags::PUBLIC | Flags::ABSTRACT | Flags::STATIC;
    let is_met = |key| nearest(key).is_some_and(|it| it.flags & telling == Flags::PUBLIC);
    let (mut obligations, mut seen) = (Vec::new(), FxHashSet::default());
    for header in view.supertypes(class).filter_map(|(_, header)| header) {
        let (owner, interface) = (Type::class(header.name), header.is_interface());
        let required = if interface { Flags::empty() } else { Flags::ABSTRACT };
        for method in header.methods.with_flags(required) {
            let declared = Declaration { class: header.name, flags: method.flags };
            let key @ (name, descriptor) = (method.name, method.descriptor);
            if declared.is_virtual()
                && name != Name::CLINIT
                && (!declared.is_open() || (!is_met(key) && seen.insert(key)))
            {
                obligations.push(MethodRef { owner, name, descriptor, interface });
            }
        }
    }
    obligations
}

/// In the order in which a JVM meets them, without those of a bootstrap method.
pub(super) fn of_instruction(instruction: &Instruction) -> Vec<Assertion> {
    let opcode = instruction.opcode;
    let direct = |member| vec![Assertion::Member(Use { member, opcode, by_handle: false })];
    match instruction.operand {
        Operand::Field(field) => direct(Member::Field(field)),
        Operand::Method(method) => direct(Member::Method(method)),
        Operand::NewArray { array, .. } if opcode == Opcode::Anewarray => {
            Vec::from_iter(array.element().map(Assertion::Class))
        }
        Operand::Type(ty) | Operand::NewArray { array: ty, .. } => vec![Assertion::Class(ty)],
        Operand::New { class, .. } => vec![Assertion::New(class)],
        Operand::CallSite(site) => types_in(site.descriptor).map(Assertion::Class).collect(),
        Operand::Constant(ref constant) => of_constant(constant),
        _ => Vec::new(),
    }
}

/// A method type resolves each of these (5.4.3.5). A plain call resolves none.
pub(super) fn types_in(descriptor: Descriptor) -> impl Iterator<Item = Type> {
    descriptor.parameters().iter().copied().chain(descriptor.result())
}

fn of_constant(constant: &Constant) -> Vec<Assertion> {
    match *constant {
        Constant::Class(ty) | Constant::Dynamic { ty, .. } => vec![Assertion::Class(ty)],
        Constant::MethodType(descriptor) => types_in(descriptor).map(Assertion::Class).collect(),
        Constant::Handle(ref handle) => of_handle(**handle),
        _ => Vec::new(),
    }
}

fn of_handle(Handle { kind, member }: Handle) -> Vec<Assertion> {
    let opcode = match kind {
        1 => Opcode::Getfield,
        2 => Opcode::Getstatic,
        3 => Opcode::Putfield,
        4 => Opcode::Putstatic,
        5 => Opcode::Invokevirtual,
        6 => Opcode::Invokestatic,
        7 | 8 => Opcode::Invokespecial,
        _ => Opcode::Invokeinterface,
    };
    let mut assertions = match member {
        Member::Field(field) => vec![Assertion::Class(field.ty)],
        Member::Method(method) => types_in(method.descriptor).map(Assertion::Class).collect(),
    };
    assertions.push(Assertion::Member(Use { member, opcode, by_handle: true }));
    assertions.extend((member.name() == Name::INIT).then_some(Assertion::New(member.owner())));
    assertions
}

/// For each bootstrap method, an assertion that `fails`: of its handle, of its arguments, or of the
/// bootstrap methods of those in turn (5.4.3.6).
pub(super) fn first_failures(
    bootstraps: &[Bootstrap],
    mut fails: impl FnMut(Assertion) -> bool,
) -> Vec<Option<Assertion>> {
    let mut failures = Vec::new();
    let mut users = FxHashMap::<usize, Vec<usize>>::default();
    for (index, Bootstrap { method, arguments }) in bootstraps.iter().enumerate() {
        let mut own = of_handle(*method).into_iter().chain(arguments.iter().flat_map(of_constant));
        failures.push(own.find(|&assertion| fails(assertion)));
        for argument in arguments {
            if let &Constant::Dynamic { bootstrap, .. } = argument {
                users.entry(bootstrap.into()).or_default().push(index);
            }
        }
    }
    // Dynamic constants may nest without bound, and in a circle.
    let mut pending: Vec<_> = (0..failures.len()).filter(|&it| failures[it].is_some()).collect();
    while let Some(failed) = pending.pop() {
        for user in users.remove(&failed).unwrap_or_default() {
            failures[user] = failures[user].or(failures[failed]);
            pending.push(user);
        }
    }
    failures
}
