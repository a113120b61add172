//! Instructions and constants.

use super::text::{self, Style, quoted};
use crate::bytecode::{
    Code, Constant, FieldRef, Handle, Instruction, Member, MethodRef, Opcode, Operand, Pc, Type,
};
use crate::syntax::HANDLE_KINDS;

impl Style {
    pub(super) fn instruction(self, code: &Code, pc: Pc) -> String {
        let Instruction { opcode, wide, ref operand, .. } = code[pc];
        let prefix = if wide && !operand.needs_wide() { "wide " } else { "" };
        let label = |pc| text::label(code.label(pc));
        let operands = match *operand {
            _ if Operand::implied_by(opcode).is_some() => return opcode.to_string(),
            Operand::None => return opcode.to_string(),
            Operand::Local(local) => return format!("{prefix}{opcode} {local}"),
            Operand::Increment { local, by } => return format!("{prefix}{opcode} {local}, {by}"),
            Operand::Constant(ref constant) => {
                return format!("{opcode} {}", self.constant(constant));
            }
            Operand::Target(target) => return format!("{opcode} {}", label(target)),
            Operand::Subroutine { entry, resume } if resume == pc + 1 => {
                return format!("{opcode} {}", label(entry));
            }
            Operand::Type(ty) | Operand::New { class: ty, .. } => {
                return format!("{opcode} {}", self.ty(ty));
            }
            Operand::NewArray { array, dimensions } => match array.element() {
                Some(element) if opcode != Opcode::Multianewarray => {
                    return format!("{opcode} {}", self.ty(element));
                }
                _ => format!("{}, {dimensions}", self.ty(array)),
            },
            Operand::Subroutine { entry, resume } => format!("{}, {}", label(entry), label(resume)),
            Operand::Switch(ref switch) => {
                let cases =
                    switch.cases.iter().map(|&(key, target)| format!("{key}: {}", label(target)));
                text::list(cases.chain([format!("default: {}", label(switch.default))]))
            }
            Operand::Block { entry, arity } => format!("{}, {arity}", label(entry)),
            Operand::Call(arity) => arity.to_string(),
            Operand::Bind { bound, arity } => format!("{bound}, {arity}"),
            Operand::Field(FieldRef { owner, name, ty: Type::ERASED }) => {
                format!("{}, {}", self.ty(owner), text::name(name))
            }
            Operand::Method(MethodRef { owner, name, descriptor, .. })
                if descriptor.is_erased() =>
            {
                format!("{}, {}", self.ty(owner), text::name(name))
            }
            Operand::Field(ref field) => self.field(field),
            Operand::Method(ref method) => {
                let count = code.source.as_ref().and_then(|source| source.stated_count(pc));
                let method = self.method(method, opcode == Opcode::Invokeinterface);
                text::list([method].into_iter().chain(count.map(|count| count.to_string())))
            }
            Operand::CallSite(site) => {
                format!(
                    "{}, {}, {}",
                    site.bootstrap,
                    text::name(site.name),
                    text::descriptor(site.descriptor)
                )
            }
        };
        format!("{opcode}({operands})")
    }

    fn field(self, field: &FieldRef) -> String {
        format!(
            "{}, {}, {}",
            self.ty(field.owner),
            text::name(field.name),
            self.value_type(field.ty)
        )
    }

    /// `on_interface` is what the instruction or handle implies of the owner.
    fn method(self, method: &MethodRef, on_interface: bool) -> String {
        let mark = match (method.interface, on_interface) {
            (true, false) => "interface ",
            (false, true) => "class ",
            _ => "",
        };
        let (name, descriptor) = (text::name(method.name), text::descriptor(method.descriptor));
        format!("{mark}{}, {name}, {descriptor}", self.ty(method.owner))
    }

    pub(super) fn handle(self, handle: &Handle) -> String {
        let kind = HANDLE_KINDS[usize::from(handle.kind) - 1];
        let member = match &handle.member {
            Member::Field(field) => self.field(field),
            Member::Method(method) => self.method(method, kind == Opcode::Invokeinterface.name()),
        };
        format!("handle({kind}, {member})")
    }

    pub(super) fn constant(self, constant: &Constant) -> String {
        match *constant {
            Constant::Null => "null".to_owned(),
            Constant::Int(value) => value.to_string(),
            Constant::Long(value) => format!("{value}L"),
            Constant::Float(bits) => match f32::from_bits(bits) {
                value if value.is_nan() && bits != f32::NAN.to_bits() => {
                    format!("float({bits:#x})")
                }
                value => format!("{value:?}").replace("inf", "Infinity") + "f",
            },
            Constant::Double(bits) => match f64::from_bits(bits) {
                value if value.is_nan() && bits != f64::NAN.to_bits() => {
                    format!("double({bits:#x})")
                }
                value => format!("{value:?}").replace("inf", "Infinity"),
            },
            Constant::String(ref bytes) => quoted(bytes, '"'),
            Constant::Class(ty) => format!("class {}", self.ty(ty)),
            Constant::MethodType(descriptor) => text::descriptor(descriptor),
            Constant::Handle(ref handle) => self.handle(handle),
            Constant::Dynamic { bootstrap, name, ty } => {
                format!("dynamic({bootstrap}, {}, {})", text::name(name), self.value_type(ty))
            }
        }
    }
}
