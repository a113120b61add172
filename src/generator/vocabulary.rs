//! The instructions of each profile, worked out from the opcode table and the world's classes.

use std::sync::LazyLock;

use super::belief::Ty;
use super::world::{WORLD, named};
use crate::bytecode::{
    Class, Constant, Descriptor, Dispatch, Effect, FieldRef, Flags, Flow, Kind, Method, MethodRef,
    Name, Opcode, Operand, Primitive, Type, Want,
};

/// An instruction set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Profile {
    /// Stata and Abadi's JVML0, with `goto`.
    Jvml0,
    /// Higuchi and Ohori's Figure 3.
    Calculus,
    /// What a class file can hold, but for dynamic calls and constants.
    Jvm,
}

/// An instruction with one choice of types for its operands.
pub(super) struct Operation {
    pub(super) opcode: Opcode,
    pub(super) operand: Operand,
    /// The deepest first.
    pub(super) pops: Vec<Ty>,
    pub(super) push: Option<Ty>,
}

pub(super) struct Vocabulary {
    pub(super) opcodes: Vec<Opcode>,
    /// The types of the values that code makes, the likelier ones more than once.
    pub(super) types: Vec<Type>,
    /// Those that compute, grouped so that arithmetic does not crowd out the rest.
    pub(super) operations: [Vec<Operation>; 3],
    pub(super) branches: Vec<Operation>,
}

impl Profile {
    pub(crate) const ALL: [Self; 3] = [Self::Jvml0, Self::Calculus, Self::Jvm];

    pub(super) fn vocabulary(self) -> &'static Vocabulary {
        static ALL: LazyLock<[Vocabulary; 3]> = LazyLock::new(|| Profile::ALL.map(Vocabulary::new));
        &ALL[self as usize]
    }

    pub(super) fn allows(self, opcode: Opcode) -> bool {
        use Opcode::*;
        match self {
            Self::Jvml0 => {
                matches!(opcode, Push0 | Inc | Pop | Load | Store | If | Goto | Jsr | Ret | Halt)
            }
            Self::Calculus => matches!(
                opcode,
                Iconst
                    | Iload
                    | Aload
                    | Istore
                    | Astore
                    | Dup
                    | Pop
                    | Iadd
                    | Ifeq
                    | New
                    | Invokevirtual
                    | Getfield
                    | Putfield
                    | Goto
                    | Jsr
                    | Ret
                    | Return
                    | Ireturn
                    | Areturn
            ),
            Self::Jvm => opcode.byte().is_some() && opcode != Invokedynamic,
        }
    }

    fn types(self) -> Vec<Type> {
        let (int, references) = (Type::INT, |names: &'static str| names.split(' ').map(named));
        let numbers = [Primitive::Long, Primitive::Long, Primitive::Float, Primitive::Double];
        match self {
            Self::Jvml0 => vec![int],
            Self::Calculus => [int; 3].into_iter().chain(references("P Q R")).collect(),
            Self::Jvm => ([int; 6].into_iter().chain(numbers.map(Type::primitive)))
                .chain(references("A A B B P Q R java/lang/String [I [B [Z [LA; [LB; [[LA; [[I"))
                .collect(),
        }
    }
}

impl Vocabulary {
    fn new(profile: Profile) -> Self {
        let opcodes: Vec<_> =
            Opcode::ALL.iter().copied().filter(|&it| profile.allows(it)).collect();
        let types = profile.types();
        let is_known =
            |ty: &Ty| profile == Profile::Jvm || types.iter().any(|&it| Ty::of(it) == *ty);
        let (mut operations, mut branches) = ([const { Vec::new() }; 3], Vec::new());
        let instances = opcodes.iter().flat_map(|&opcode| instances(opcode));
        for operation in instances.filter(|it| it.pops.iter().chain(&it.push).all(is_known)) {
            let on_numbers = operation.pops.iter().all(|ty| ty.kind() != Some(Kind::Reference));
            match (operation.opcode.flow(), &operation.operand) {
                (Flow::Branch, _) => branches.push(operation),
                (Flow::Next, Operand::Field(_) | Operand::Method(_)) => {
                    operations[0].push(operation)
                }
                (Flow::Next, _) => operations[1 + usize::from(on_numbers)].push(operation),
                _ => {}
            }
        }
        Self { opcodes, types, operations, branches }
    }
}

/// Every use of an opcode that the world has types for.
fn instances(opcode: Opcode) -> Vec<Operation> {
    let operation = |operand, pops, push| Operation { opcode, operand, pops, push };
    let classes = || WORLD.classes.iter();
    let tested = || ["A", "B", "I", "Q", "[LA;"].into_iter().map(named);
    let object = Ty::Value(Type::OBJECT);
    match *opcode.effect() {
        Effect::Simple { .. } if opcode == Opcode::Instanceof => {
            tested().map(|ty| operation(Operand::Type(ty), vec![object], Some(Ty::INT))).collect()
        }
        Effect::Simple { pops: [first, rest @ ..], push } => (types_for(*first).into_iter())
            .map(|ty| [ty].into_iter().chain(rest.iter().map(|&want| types_for(want)[0])))
            .map(|pops| operation(Operand::None, pops.collect(), push.map(of_kind)))
            .collect(),
        Effect::Cast => tested()
            .map(|ty| operation(Operand::Type(ty), vec![object], Some(Ty::Value(ty))))
            .collect(),
        Effect::LoadElement => arrays(Type::is_reference)
            .map(|ty| {
                operation(Operand::None, vec![Ty::Value(ty), Ty::INT], ty.element().map(Ty::of))
            })
            .collect(),
        Effect::GetField | Effect::PutField | Effect::GetStatic | Effect::PutStatic => {
            classes().flat_map(|class| field_accesses(opcode, class)).collect()
        }
        Effect::Invoke(dispatch) => classes()
            .flat_map(|class| class.methods.iter().map(move |method| (class, method)))
            .filter_map(|(class, method)| call(opcode, dispatch, class, method))
            .collect(),
        _ => Vec::new(),
    }
}

fn field_accesses(opcode: Opcode, class: &Class) -> impl Iterator<Item = Operation> {
    let is_static = matches!(opcode.effect(), Effect::GetStatic | Effect::PutStatic);
    let writes = matches!(opcode.effect(), Effect::PutField | Effect::PutStatic);
    let fields =
        class.fields.iter().filter(move |it| it.flags.contains(Flags::STATIC) == is_static);
    fields.map(move |field| {
        let (receiver, value) = ((!is_static).then(|| Ty::of(class.ty())), Ty::of(field.ty));
        Operation {
            opcode,
            operand: Operand::Field(FieldRef { owner: class.ty(), name: field.name, ty: field.ty }),
            pops: receiver.into_iter().chain(writes.then_some(value)).collect(),
            push: (!writes).then_some(value),
        }
    })
}

fn call(opcode: Opcode, dispatch: Dispatch, class: &Class, method: &Method) -> Option<Operation> {
    let host = WORLD.host();
    let is_instance = !method.is_static() && !method.is_constructor();
    let receiver = match dispatch {
        Dispatch::Static if method.is_static() => None,
        Dispatch::Virtual if is_instance && !class.is_interface() => Some(class.ty()),
        Dispatch::Interface if class.is_interface() => Some(class.ty()),
        Dispatch::Special if is_instance && host.superclass == Some(class.name) => Some(host.ty()),
        _ => return None,
    };
    let Method { name, descriptor, .. } = *method;
    let method = MethodRef { owner: class.ty(), name, descriptor, interface: class.is_interface() };
    let pops = receiver.iter().chain(descriptor.parameters()).map(|&ty| Ty::of(ty)).collect();
    let push = descriptor.result().map(Ty::of);
    Some(Operation { opcode, operand: Operand::Method(method), pops, push })
}

/// Those of the world's classes, and the plain one of a built-in class. The paper's have none.
pub(super) fn constructors(class: Type) -> Vec<MethodRef> {
    let declared = WORLD.classes.iter().find(|it| it.ty() == class);
    let descriptors = declared.map_or(vec![Descriptor::new(&[], None)], |class| {
        class.methods.iter().filter(|it| it.is_constructor()).map(|it| it.descriptor).collect()
    });
    let refer =
        |descriptor| MethodRef { owner: class, name: Name::INIT, descriptor, interface: false };
    descriptors.into_iter().map(refer).collect()
}

fn arrays(holds: impl Fn(Type) -> bool) -> impl Iterator<Item = Type> {
    WORLD.reference_types.iter().copied().filter(move |ty| ty.element().is_some_and(&holds))
}

fn types_for(want: Want) -> Vec<Ty> {
    let arrays = |holds: &dyn Fn(Type) -> bool| arrays(holds).map(Ty::Value).collect();
    match want {
        Want::Reference => vec![Ty::Reference],
        Want::Throwable => vec![Ty::Value(Type::THROWABLE)],
        Want::Array(primitive) => arrays(&|ty| ty == Type::primitive(primitive)),
        Want::ByteOrBooleanArray => {
            arrays(&|ty| matches!(ty.as_primitive(), Some(Primitive::Byte | Primitive::Boolean)))
        }
        Want::ObjectArray => arrays(&Type::is_reference),
        Want::AnyArray => arrays(&|_| true),
        _ => vec![of_kind(want.kind())],
    }
}

fn of_kind(kind: Kind) -> Ty {
    Ty::Value(number(kind, 0).ty().unwrap_or(Type::OBJECT))
}

/// `value` as a number of this kind, or `null`.
pub(super) fn number(kind: Kind, value: i32) -> Constant {
    match kind {
        Kind::Int => Constant::Int(value),
        Kind::Long => Constant::Long(value.into()),
        Kind::Float => Constant::Float((value as f32).to_bits()),
        Kind::Double => Constant::Double(f64::from(value).to_bits()),
        Kind::Reference => Constant::Null,
    }
}
