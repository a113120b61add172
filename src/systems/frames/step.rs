//! The frame after an instruction, from the frame before it.

use super::demand::Demand;
use super::{Classes, Frame, Slot};
use crate::bytecode::{Class, Code, Descriptor, Dispatch, Effect, Instruction, Kind, Method};
use crate::bytecode::{MethodRef, Name, Operand, Pc, Shuffle, Type, Want};
use crate::diagnostic::{Diagnostic, ErrorCode, Place};
use crate::hierarchy::Oracle;
use crate::limits::Budget;

type Step = Result<(), Diagnostic>;

/// Types the instructions of one method. Its errors have no place: the system adds one, and the
/// name of its own rule.
pub(in crate::systems) struct Core<'a, 'h> {
    pub(in crate::systems) class: &'a Class,
    pub(in crate::systems) method: &'a Method,
    pub(in crate::systems) code: &'a Code,
    pub(in crate::systems) oracle: &'a mut Oracle<'h>,
    pub(in crate::systems) budget: Budget,
    pub(in crate::systems) classes: Classes,
    /// Whether `aload` may copy a return address, as Qian's does.
    pub(in crate::systems) loads_addresses: bool,
}

impl<'a, 'h> Core<'a, 'h> {
    /// `None` for a method without code.
    pub(in crate::systems) fn new(
        class: &'a Class,
        method: &'a Method,
        oracle: &'a mut Oracle<'h>,
        budget: Budget,
    ) -> Option<Self> {
        let (code, classes) = (method.code.as_ref()?, Classes::default());
        Some(Self { class, method, code, oracle, budget, classes, loads_addresses: false })
    }

    /// The receiver and the arguments in the first locals, and an empty stack.
    pub(in crate::systems) fn entry(&mut self) -> Result<Frame, Diagnostic> {
        let mut locals = Vec::new();
        if self.method.is_constructor() && self.class.name != Name::OBJECT {
            locals.push(Slot::UninitThis);
        } else if !self.method.is_static() {
            self.push(&mut locals, self.class.ty());
        }
        for &parameter in self.method.descriptor.parameters() {
            self.push(&mut locals, parameter);
        }
        let limit = self.code.max_locals.into();
        if locals.len() > limit {
            let message = format!("the arguments need {} locals, of {limit}", locals.len());
            return Err(Diagnostic::new(ErrorCode::LocalLimit, message).at(Place::Signature, ""));
        }
        locals.resize(limit, Slot::Top);
        Ok(Frame { locals: locals.into(), stack: Vec::new(), open: false })
    }

    /// Applies the instruction at `pc`. A `jsr` only pushes its address, and a `ret` only checks
    /// that it has one.
    pub(in crate::systems) fn step(&mut self, pc: Pc, frame: &mut Frame) -> Step {
        self.budget.spend(frame.size())?;
        let instruction = &self.code[pc];
        match instruction.locals() {
            Some(locals) if locals.end > self.code.max_locals.into() => {
                let message = format!("the method has no local {}", locals.end - 1);
                return Err(Diagnostic::new(ErrorCode::LocalLimit, message));
            }
            Some(locals) => self.use_local(instruction, locals.start as usize, frame)?,
            None => self.use_stack(pc, frame)?,
        }
        self.check_height(frame)
    }

    pub(in crate::systems) fn check_height(&self, frame: &Frame) -> Step {
        let limit = self.code.max_stack.unwrap_or(u16::MAX);
        if frame.stack.len() > limit.into() {
            let message = format!("the stack grows past its limit of {limit}");
            return Err(Diagnostic::new(ErrorCode::StackLimit, message));
        }
        Ok(())
    }

    fn use_local(&mut self, instruction: &Instruction, local: usize, frame: &mut Frame) -> Step {
        let moving = |kind, address| match kind {
            None => Demand::Any,
            Some(Kind::Reference) => Demand::Movable { address },
            Some(number) => Demand::number(number),
        };
        match *instruction.opcode.effect() {
            Effect::Load(kind) => {
                let demand = moving(kind, self.loads_addresses);
                let value = &frame.locals[local..][..demand.slots().into()];
                self.require(value, demand).map_err(|error| in_local(error, local, value[0]))?;
                frame.stack.extend(value);
            }
            Effect::Store(kind) => {
                let demand = moving(kind, true);
                let value = &self.pop(frame, demand)?[..demand.slots().into()];
                frame.locals_mut()[local..][..value.len()].copy_from_slice(value);
            }
            Effect::Ret => match frame.locals[local] {
                Slot::Address(_) | Slot::Bottom => {}
                found => {
                    let error = self.mismatch("a return address", found);
                    return Err(in_local(error, local, found));
                }
            },
            _ => {
                let found = frame.locals[local];
                let checked = self.require(&[found], Demand::number(Kind::Int));
                checked.map_err(|error| in_local(error, local, found))?;
            }
        }
        Ok(())
    }

    fn use_stack(&mut self, pc: Pc, frame: &mut Frame) -> Step {
        let instruction = &self.code[pc];
        match (*instruction.opcode.effect(), &instruction.operand) {
            (Effect::Simple { pops, push }, _) => {
                self.pop_all(frame, pops.iter().map(|&want| Demand::Want(want)))?;
                push.into_iter().for_each(|kind| push_slot(&mut frame.stack, Slot::Number(kind)));
            }
            (_, Operand::Constant(constant)) => match constant.ty() {
                Some(ty) => self.push(&mut frame.stack, ty),
                None => frame.stack.push(Slot::Null),
            },
            (Effect::Shuffle(shuffle), _) => rearrange(frame, shuffle)?,
            (Effect::LoadElement, _) => self.load_element(frame)?,
            (Effect::GetField, Operand::Field(field)) => {
                self.exchange(frame, &[field.owner], Some(field.ty))?;
            }
            (Effect::PutField, Operand::Field(field)) => {
                self.exchange(frame, &[field.owner, field.ty], None)?;
            }
            (Effect::GetStatic, Operand::Field(field)) => self.push(&mut frame.stack, field.ty),
            (_, Operand::Field(field)) => self.exchange(frame, &[field.ty], None)?,
            (Effect::Invoke(how), Operand::Method(method)) => self.invoke(frame, how, method)?,
            (_, Operand::CallSite(site)) => self.call(frame, site.descriptor)?,
            (_, &Operand::New { class, finished }) => self.allocate(frame, pc, class, finished)?,
            (_, &Operand::NewArray { array, dimensions }) => {
                if !(1..=array.dimensions()).contains(&dimensions) {
                    return Err(bad_operand(format!("`{array}` has no dimension {dimensions}")));
                }
                self.exchange(frame, &vec![Type::INT; dimensions.into()], Some(array))?;
            }
            (_, &Operand::Type(ty)) => self.exchange(frame, &[Type::OBJECT], Some(ty))?,
            (Effect::Return(kind), _) => self.leave(frame, kind)?,
            (_, &Operand::Subroutine { entry, .. }) => frame.stack.push(Slot::Address(entry)),
            _ => return Err(bad_operand(format!("`{}` lacks its operand", instruction.opcode))),
        }
        Ok(())
    }

    fn push(&mut self, slots: &mut Vec<Slot>, ty: Type) {
        push_slot(slots, self.classes.slot(ty));
    }

    /// The slots of the value on top, of which the second counts only for a `long` or `double`.
    fn pop(&mut self, frame: &mut Frame, demand: Demand) -> Result<[Slot; 2], Diagnostic> {
        let second = if demand.slots() == 2 { pop_slot(frame)? } else { Slot::Bottom };
        let value = [pop_slot(frame)?, second];
        self.require(&value, demand).map(|()| value)
    }

    /// `demands` lists the deepest first.
    fn pop_all(
        &mut self,
        frame: &mut Frame,
        demands: impl DoubleEndedIterator<Item = Demand>,
    ) -> Step {
        demands.rev().try_for_each(|demand| self.pop(frame, demand).map(drop))
    }

    fn exchange(&mut self, frame: &mut Frame, pops: &[Type], push: Option<Type>) -> Step {
        self.pop_all(frame, pops.iter().map(|&ty| Demand::Below(ty)))?;
        push.into_iter().for_each(|ty| self.push(&mut frame.stack, ty));
        Ok(())
    }

    fn call(&mut self, frame: &mut Frame, descriptor: Descriptor) -> Step {
        self.exchange(frame, descriptor.parameters(), descriptor.result())
    }

    fn load_element(&mut self, frame: &mut Frame) -> Step {
        self.pop(frame, Demand::number(Kind::Int))?;
        let element = match self.pop(frame, Demand::Want(Want::ObjectArray))?[0] {
            Slot::Object(join) => {
                let elements = self.classes.members(join).iter().filter_map(|ty| ty.element());
                self.classes.join_all(elements.collect())
            }
            null_or_bottom => null_or_bottom,
        };
        frame.stack.push(element);
        Ok(())
    }

    fn invoke(&mut self, frame: &mut Frame, dispatch: Dispatch, method: &MethodRef) -> Step {
        let is_construction = (dispatch, method.name, method.descriptor.result())
            == (Dispatch::Special, Name::INIT, None);
        if [Name::INIT, Name::CLINIT].contains(&method.name) && !is_construction {
            return Err(bad_operand(format!("this instruction cannot call `{}`", method.name)));
        }
        if dispatch == Dispatch::Static {
            return self.call(frame, method.descriptor);
        }
        self.exchange(frame, method.descriptor.parameters(), None)?;
        if is_construction {
            self.construct(frame, method.owner)?;
        } else {
            let receiver = self.pop(frame, Demand::Below(method.owner))?;
            if dispatch == Dispatch::Special {
                let own = self.classes.slot(self.class.ty());
                self.require(&receiver, Demand::Below(self.class.ty()))?;
                self.require(&[own], Demand::Below(method.owner))?;
            }
        }
        self.exchange(frame, &[], method.descriptor.result())
    }

    /// An older object from the same `new` is forgotten, so a type never names two objects.
    fn allocate(&mut self, frame: &mut Frame, pc: Pc, class: Type, finished: bool) -> Step {
        if class.as_class().is_none() {
            return Err(bad_operand(format!("`new` cannot make `{class}`")));
        }
        let object = if finished { self.classes.slot(class) } else { Slot::Uninit(pc) };
        frame.replace(|slot| slot == Slot::Uninit(pc), Slot::Top);
        frame.stack.push(object);
        Ok(())
    }

    /// A constructor of `owner` initialises the receiver and every alias of it.
    fn construct(&mut self, frame: &mut Frame, owner: Type) -> Step {
        let receiver = pop_slot(frame)?;
        if receiver == Slot::Bottom {
            // Any of them may turn out to be the receiver, and the result must only rise.
            frame.replace(Slot::is_uninit, Slot::Bottom);
            return Ok(());
        }
        if !receiver.is_uninit() {
            let mut error = self.mismatch("an uninitialised object", receiver);
            error.code = ErrorCode::BadConstruction;
            return Err(error);
        }
        let class = self.class_of_uninit(receiver);
        let superclass = self.class.superclass.filter(|_| receiver == Slot::UninitThis);
        if owner != class && Some(owner) != superclass.map(Type::class) {
            let message = format!("a constructor of `{owner}` cannot initialise this `{class}`");
            return Err(Diagnostic::new(ErrorCode::BadConstruction, message));
        }
        frame.replace(|slot| slot == receiver, self.classes.slot(class));
        Ok(())
    }

    fn leave(&mut self, frame: &mut Frame, kind: Option<Kind>) -> Step {
        let result = self.method.descriptor.result();
        if kind != result.map(Type::kind) {
            let result = result.map_or("void".to_owned(), |ty| ty.to_string());
            let message = format!("the method's result is `{result}`");
            return Err(Diagnostic::new(ErrorCode::WrongReturn, message));
        }
        self.exchange(frame, result.as_slice(), None)
    }
}

fn push_slot(slots: &mut Vec<Slot>, first: Slot) {
    slots.push(first);
    slots.extend(first.is_half().then_some(Slot::SecondHalf));
}

fn pop_slot(frame: &mut Frame) -> Result<Slot, Diagnostic> {
    let slot = frame.stack.pop().or(frame.open.then_some(Slot::Bottom));
    slot.ok_or_else(|| Diagnostic::new(ErrorCode::StackUnderflow, "the stack has too few values"))
}

fn rearrange(frame: &mut Frame, shuffle: &Shuffle) -> Step {
    let taken = (0..shuffle.takes).map(|_| pop_slot(frame)).collect::<Result<Vec<_>, _>>()?;
    if shuffle.cuts.iter().any(|&cut| taken[usize::from(cut) - 1] == Slot::SecondHalf) {
        let message = "this would part the halves of a `long` or `double`";
        return Err(Diagnostic::new(ErrorCode::SplitValue, message));
    }
    frame.stack.extend(shuffle.gives.iter().map(|&depth| taken[usize::from(depth)]));
    Ok(())
}

fn in_local(mut error: Diagnostic, local: usize, found: Slot) -> Diagnostic {
    if error.code != ErrorCode::Limit {
        error.message += &format!(" in local {local}");
        if found == Slot::Top {
            error.code = ErrorCode::UnusableLocal;
        }
    }
    error
}

fn bad_operand(message: String) -> Diagnostic {
    Diagnostic::new(ErrorCode::BadOperand, message)
}
