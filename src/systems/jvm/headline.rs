//! The first line of the error that HotSpot 17 throws for a fault, spelling and all.
//!
//! The model has no constant pool, so a line stops short where HotSpot prints an index into it.

use super::Verifier;
use super::fault::{Edge, Fault, Role, TableFault};
use super::machine::Machine;
use super::slot::Slot;
use crate::bytecode::{Effect, Kind, Name, Opcode, Pc, Primitive, Quirk, StackMapDefect, Want};

const BAD_OPERAND: &str = "Bad type on operand stack";

/// The class of the error, and its message.
pub(super) fn of(machine: &Machine<'_, '_>, fault: Fault) -> (&'static str, String) {
    let error = match fault {
        Fault::Arguments => return ("ClassFormatError", "Arguments can't fit into locals".into()),
        Fault::FinalJsr => {
            let text = "Illegal class file encountered. Try running with -Xverify:all in method";
            return ("LinkageError", format!("{text} {}", machine.method.name.as_str()));
        }
        Fault::Table(TableFault::Defect(StackMapDefect::MisplacedFrame(_))) => "VerifyError",
        Fault::Table(_) | Fault::HandlerAtEntry | Fault::BracketInName(_) => "ClassFormatError",
        _ => "VerifyError",
    };
    let (class, method) = (machine.class.name.as_str(), machine.method);
    let text = match machine.verifier {
        Verifier::TypeChecking => type_checking(machine, fault),
        Verifier::Inference => {
            let text = inference(machine, fault);
            let (name, descriptor) = (method.name.as_str(), method.descriptor);
            format!("(class: {class}, method: {name} signature: {descriptor}) {text}")
        }
    };
    (error, text)
}

fn type_checking(machine: &Machine<'_, '_>, fault: Fault) -> String {
    let opcode = machine.code[machine.pc].opcode;
    let offset = |pc: Pc| machine.code[pc].offset;
    let text = match fault {
        Fault::Underflow => "Operand stack underflow",
        Fault::Overflow => "Operand stack overflow",
        Fault::Operand { want, found } if is_short(machine, want, found) => {
            "Operand stack underflow"
        }
        Fault::Operand { want, found } if is_array(want) && found.is_reference() => {
            return format!("{BAD_OPERAND} in {opcode}");
        }
        Fault::NotAssignable { role: Role::FieldOwner, .. } if opcode == Opcode::Putfield => {
            "Bad type on operand stack in putfield"
        }
        Fault::NotAssignable { role: Role::Result, .. } => "Bad return type",
        Fault::Local { local, kind } => bad_local(machine, local, kind),
        Fault::LocalLimit(_) => "Local variable table overflow",
        Fault::WrongReturn if opcode == Opcode::Return => "Method expects a return value",
        Fault::WrongReturn if machine.method.descriptor.result().is_some() => "Bad return type",
        Fault::WrongReturn => "Method does not expect a return value",
        Fault::FallsOffEnd => "Control flow falls through code end",
        Fault::NotUnderConstruction(found) if found.is_reference() => {
            "Bad operand type when invoking <init>"
        }
        Fault::WrongConstructor(Slot::UninitializedThis) => "Bad <init> method call",
        Fault::WrongConstructor(_) => "Call to wrong <init> method",
        Fault::UnfinishedConstructor => "Constructor must call super() or this() before return",
        Fault::CaughtConstructor(_) => "Bad <init> method call from after the start of a try block",
        Fault::Protected { found: Slot::Uninitialized(_), .. } => {
            "Bad access to protected <init> method"
        }
        Fault::Protected { .. } => return format!("Bad access to protected data in {opcode}"),
        Fault::CatchType(_) => {
            let at = offset(machine.pc);
            return format!("Catch type is not a subclass of Throwable in exception handler {at}");
        }
        Fault::ArrayField => "Expecting reference to class in class",
        Fault::TooNew(_) => "Illegal type at constant pool entry",
        Fault::Internal(_) => "Illegal call to internal method",
        Fault::UnrelatedSpecial(_) => {
            "Bad invokespecial instruction: current class isn't assignable to reference class."
        }
        Fault::IndirectInterface(_) if machine.release.has(Quirk::SpecialCallsByClass) => {
            "Bad invokespecial instruction: \
             interface method to invoke is not in a direct superinterface."
        }
        Fault::IndirectInterface(_) => {
            "Bad invokespecial instruction: \
             interface method reference is in an indirect superinterface."
        }
        Fault::NewOfArray => "Illegal new instruction",
        Fault::ConstructorResult => "Return type must be void in <init> method",
        Fault::BracketInName(_) => "Invalid",
        Fault::FinalEmptySwitch => "Bad instruction",
        Fault::Table(fault) => bad_table(fault),
        Fault::NoFrame(Edge::FallThrough, _) => "Expecting a stack map frame",
        Fault::NoFrame(_, target) => {
            return format!("Expecting a stackmap frame at branch target {}", offset(target));
        }
        Fault::Frame { edge: Edge::FallThrough, .. } => "Instruction type does not match stack map",
        Fault::Frame { edge: Edge::Jump, target, .. } => {
            return format!("Inconsistent stackmap frames at branch target {}", offset(target));
        }
        Fault::Frame { target, .. } => {
            let at = offset(target);
            return format!("Stack map does not match the one at exception handler {at}");
        }
        Fault::Subroutine => return format!("Bad instruction: {:02x}", opcode.byte().unwrap_or(0)),
        Fault::MovedTop if opcode == Opcode::Pop2 => return format!("{BAD_OPERAND} in {opcode}"),
        _ => BAD_OPERAND,
    };
    text.to_owned()
}

/// Whether two slots were wanted at once, and the stack had only the one that was `found`.
fn is_short(machine: &Machine<'_, '_>, want: Want, found: Slot) -> bool {
    let effect = machine.code[machine.pc].opcode.effect();
    matches!(effect, Effect::Simple { .. } | Effect::Store(_))
        && want.kind().slots() == 2
        && !found.is_wide()
        && machine.memory.state.stack.is_empty()
}

fn is_array(want: Want) -> bool {
    matches!(want, Want::Array(_) | Want::ByteOrBooleanArray | Want::ObjectArray | Want::AnyArray)
}

fn bad_local(machine: &Machine<'_, '_>, local: u16, kind: Option<Kind>) -> &'static str {
    match kind.map(Kind::slots) {
        Some(2) if usize::from(local) + 1 >= machine.memory.state.locals.len() => {
            "get long/double overflows locals"
        }
        _ if local >= machine.code.max_locals => "Local variable table overflow",
        _ => "Bad local variable type",
    }
}

fn bad_table(fault: TableFault) -> &'static str {
    use StackMapDefect::*;
    match fault {
        TableFault::Defect(MisplacedFrame(_)) => "StackMapTable error: bad offset",
        TableFault::Defect(Truncated) => {
            "StackMapTable format error: access beyond the end of attribute"
        }
        TableFault::Defect(TrailingBytes) => "StackMapTable format error: wrong attribute size",
        TableFault::Defect(ReservedFrameType(_)) => {
            "StackMapTable format error: reserved frame type"
        }
        TableFault::Defect(UnknownTypeTag(_)) => {
            "StackMapTable format error: bad verification type"
        }
        TableFault::Defect(NotAClass(_)) => "StackMapTable format error: bad class index",
        TableFault::Defect(MisplacedNew(_)) | TableFault::NotNew(_) => {
            "StackMapTable format error: bad offset for Uninitialized"
        }
        _ => "StackMapTable format error: bad type array size",
    }
}

fn inference(machine: &Machine<'_, '_>, fault: Fault) -> String {
    let opcode = machine.code[machine.pc].opcode;
    let text = match fault {
        Fault::Underflow => "Unable to pop operand off an empty stack",
        Fault::Overflow => "Stack size too large",
        Fault::Operand { want, .. } => return format!("Expecting to find {} on stack", noun(want)),
        Fault::NotAssignable { role, .. } => match role {
            Role::Argument => "Incompatible argument to function",
            Role::Receiver => "Incompatible object argument for function call",
            Role::SpecialReceiver => "Incompatible object argument for invokespecial",
            Role::FieldOwner => "Incompatible type for getting or setting field",
            Role::FieldValue => "Bad type in putfield/putstatic",
            Role::Result => "Wrong return type in function",
            Role::Thrown => "Can only throw Throwable objects",
        },
        Fault::Split => "Attempt to split long or double on the stack",
        Fault::Local { local, kind } => return bad_register(machine, local.into(), kind),
        Fault::NotAddress(local) => return bad_register(machine, local.into(), None),
        Fault::LocalLimit(_) => "Illegal local variable number",
        Fault::WrongReturn => "Wrong return type in function",
        Fault::FallsOffEnd => "Falling off the end of the code",
        Fault::NotUnderConstruction(_) => "Expecting to find unitialized object on stack",
        Fault::WrongConstructor(_) => "Call to wrong initialization method",
        Fault::UnfinishedConstructor => "Constructor must call super() or this()",
        Fault::AbandonedConstructor => "Cannot return normally",
        Fault::RepeatedNew => "Uninitialized object on stack at creating point",
        Fault::Protected { .. } => "Bad access to protected data",
        Fault::CatchType(_) => "catch_type not a subclass of Throwable",
        Fault::HandlerAtEntry => "Illegal exception table handler",
        Fault::TooNew(_) if opcode == Opcode::Invokedynamic => {
            "invokedynamic bytecode is not supported in this class file version"
        }
        Fault::Internal(Name::INIT) => "Must call initializers using invokespecial",
        Fault::Internal(_) => "Illegal call to internal method",
        Fault::UnrelatedSpecial(_) => "Illegal use of nonvirtual function call",
        Fault::MixedVisibilities => "Inconsistent access bits.",
        Fault::NewOfArray => "Illegal creation of multi-dimensional array",
        Fault::JoinHeight { earlier, found, .. } => {
            return format!("Inconsistent stack height {found} != {earlier}");
        }
        Fault::JoinTypes { .. } => "Mismatched stack types",
        Fault::Recursion(_) => "Recursive call to jsr entry",
        Fault::SecondReturn { .. } => "Multiple returns to single jsr",
        Fault::NotInside(_) => "Illegal return from subroutine",
        _ => "Illegal type in constant pool",
    };
    text.to_owned()
}

fn noun(want: Want) -> String {
    let noun = match want {
        Want::Int => "integer",
        Want::Long => "long",
        Want::Float => "float",
        Want::Double => "double",
        Want::Reference | Want::Object => "object/array",
        Want::Throwable => "object",
        Want::Array(primitive) => return format!("array of {}s", Primitive::keyword(primitive)),
        Want::ByteOrBooleanArray => "array of bytes or Booleans",
        Want::ObjectArray => "array of objects or arrays",
        Want::AnyArray => "array",
    };
    noun.to_owned()
}

fn bad_register(machine: &Machine<'_, '_>, local: usize, kind: Option<Kind>) -> String {
    let (locals, next) = (&machine.memory.state.locals, local + 1);
    match (kind.map(Kind::slots), locals.get(local)) {
        (Some(2), _) if next >= locals.len() => {
            format!("Accessing value from uninitialized register pair {local}/{next}")
        }
        (Some(2), _) => format!("Register pair {local}/{next} contains wrong type"),
        (_, None) => format!("Accessing value from uninitialized register {local}"),
        (_, Some(Slot::Address(_))) => format!("Cannot load return address from register {local}"),
        _ => format!("Register {local} contains wrong type"),
    }
}
