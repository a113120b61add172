//! The transition relation: one case for each effect in the opcode table.

use super::operands::describe_kind;
use super::{Check, Interrupt, Machine, Outcome, Step, Value, arithmetic, missing, stuck};
use crate::bytecode::{
    Constant, Effect, Flow, Instruction, Kind, Opcode, Operand, Shuffle, Type, Want,
};
use crate::diagnostic::ErrorCode;

impl Machine<'_> {
    pub(super) fn execute(&mut self) -> Step {
        if !self.started {
            self.begin()?;
        }
        let Some(instruction) = self.frame.code.instructions.get(self.frame.pc as usize) else {
            return stuck(ErrorCode::FallsOffEnd, "control runs past the last instruction");
        };
        if let Some(locals) = instruction.locals()
            && locals.end > self.frame.code.max_locals.into()
        {
            let (last, limit) = (locals.end - 1, self.frame.code.max_locals);
            let message = format!("local {last} lies past the method's limit of {limit}");
            return stuck(ErrorCode::LocalLimit, message);
        }
        match (*instruction.opcode.effect(), &instruction.operand) {
            (Effect::Simple { pops, .. }, _) => return self.simple(instruction, pops),
            (Effect::Invoke(dispatch), operand) => return self.invoke(dispatch, operand),
            (Effect::Return(kind), _) => return self.leave(kind),
            (Effect::ReturnAny, _) => return self.leave(None),
            (Effect::CodeValue, operand) => return self.code_value(operand),
            (Effect::Jsr, &Operand::Subroutine { entry, .. }) => return self.jsr(entry),
            (Effect::Ret, &Operand::Local(local)) => return self.ret(local.into()),
            (Effect::Constant, Operand::Constant(constant)) => self.constant(constant),
            (Effect::Load(kind), &Operand::Local(local)) => self.load(kind, local.into()),
            (Effect::Store(kind), &Operand::Local(local)) => self.store(kind, local.into()),
            (Effect::Increment, &Operand::Increment { local, by }) => self.iinc(local.into(), by),
            (Effect::Shuffle(shuffle), _) => self.shuffle(shuffle),
            (Effect::LoadElement, _) => self.aaload(),
            (Effect::GetField, &Operand::Field(field)) => self.get_field(field),
            (Effect::PutField, &Operand::Field(field)) => self.put_field(field),
            (Effect::GetStatic, &Operand::Field(field)) => self.get_static(field),
            (Effect::PutStatic, &Operand::Field(field)) => self.put_static(field),
            (Effect::New, &Operand::New { class, finished }) => self.new_object(class, finished),
            (Effect::NewArray, &Operand::NewArray { array, dimensions }) => {
                self.new_array(array, dimensions)
            }
            (Effect::Cast, &Operand::Type(ty)) => self.cast(ty),
            _ => unreachable!("`{}` has the operand that it calls for", instruction.opcode),
        }?;
        self.frame.pc += 1;
        Ok(())
    }

    /// An instruction whose operands the table describes in full.
    fn simple(&mut self, instruction: &Instruction, pops: &[Want]) -> Step {
        let mut operands = [Value::Unset; 3];
        for (operand, &want) in operands.iter_mut().zip(pops).rev() {
            *operand = self.pop_wanted(want)?;
        }
        let operands = &operands[..pops.len()];
        let next = self.frame.pc + 1;
        self.frame.pc = match (instruction.opcode.flow(), &instruction.operand, operands) {
            (Flow::Goto, &Operand::Target(target), _) => target,
            (Flow::Branch, &Operand::Target(target), _) => {
                if arithmetic::holds(instruction.opcode, operands) { target } else { next }
            }
            (Flow::Switch, Operand::Switch(switch), &[Value::Int(key)]) => {
                let case = switch.cases.iter().find(|&&(other, _)| other == key);
                case.map_or(switch.default, |&(_, target)| target)
            }
            _ => {
                if let Some(result) = self.operate(instruction, operands)? {
                    self.frame.push(result)?;
                }
                next
            }
        };
        Ok(())
    }

    fn operate(&mut self, instruction: &Instruction, operands: &[Value]) -> Step<Option<Value>> {
        use Opcode::*;
        Ok(match (instruction.opcode, &instruction.operand, operands) {
            (Nop, ..) => None,
            (Halt, ..) => {
                return Err(Interrupt::Stop(Outcome::Returned(self.frame.stack().next())));
            }
            (Athrow, _, &[exception]) => return Err(Interrupt::Throw(self.not_null(exception)?)),
            (Monitorenter, _, &[object]) => self.enter_monitor(object).map(|()| None)?,
            (Monitorexit, _, &[object]) => self.exit_monitor(object).map(|()| None)?,
            (Instanceof, &Operand::Type(ty), &[value]) => {
                let holds = value.object().map_or(Ok(false), |it| self.is_instance(it, ty))?;
                Some(Value::Int(holds.into()))
            }
            (Arraylength, _, &[array]) => {
                let array = self.not_null(array)?;
                Some(Value::Int(self.heap.length(array)))
            }
            (_, _, &[array @ (Value::Null | Value::Object(_)), Value::Int(index)]) => {
                Some(self.load_element(array, index)?)
            }
            (_, _, &[array, Value::Int(index), value]) => {
                self.store_element(array, index, value).map(|()| None)?
            }
            (opcode, ..) => {
                if matches!(opcode, Idiv | Irem | Ldiv | Lrem) {
                    let zero = matches!(operands, [_, Value::Int(0) | Value::Long(0)]);
                    self.require(Check::Divisor, !zero, || "/ by zero".to_owned())?;
                }
                Some(arithmetic::evaluate(opcode, operands))
            }
        })
    }

    fn constant(&mut self, constant: &Constant) -> Step {
        if let Constant::Dynamic { name, .. } = constant {
            return Err(missing(format_args!("the dynamic constant `{name}`")));
        }
        let value = self.heap.constant(constant);
        self.frame.push(value)
    }

    /// Stata and Abadi's untyped `load` moves any one slot, even one that is of no use.
    fn load(&mut self, kind: Option<Kind>, local: usize) -> Step {
        let value = self.frame.locals[local];
        let is_loadable = self.dialect.loads_addresses && matches!(value, Value::Address { .. });
        match kind {
            Some(Kind::Reference) if is_loadable => self.frame.push(value),
            None if value.is_wide() => self.frame.push(Value::Half),
            Some(kind) if value.kind() != Some(kind) => self.mismatch(&describe_kind(kind), value),
            _ => self.frame.push(value),
        }
    }

    fn store(&mut self, kind: Option<Kind>, local: usize) -> Step {
        let value = self.pop()?;
        match (kind, value) {
            (None, _) if value.is_wide() => return self.split(),
            (None, _) | (Some(Kind::Reference), Value::Address { .. }) => {}
            (Some(kind), _) if value.kind() == Some(kind) => {}
            (Some(kind), _) => return self.mismatch(&describe_kind(kind), value),
        }
        self.frame.store(local, value);
        Ok(())
    }

    fn iinc(&mut self, local: usize, by: i16) -> Step {
        match self.frame.locals[local] {
            Value::Int(value) => {
                self.frame.locals[local] = Value::Int(value.wrapping_add(by.into()))
            }
            value => return self.mismatch("int", value),
        }
        Ok(())
    }

    fn shuffle(&mut self, shuffle: &Shuffle) -> Step {
        let height = self.frame.stack.len();
        let Some(base) = height.checked_sub(shuffle.takes.into()) else { return self.underflow() };
        let below = |cut: &u8| self.frame.stack[..height - usize::from(*cut)].last();
        if shuffle.cuts.iter().filter_map(below).any(|value| value.is_wide()) {
            return self.split();
        }
        self.frame.make_room(shuffle.gives.len().saturating_sub(shuffle.takes.into()))?;
        for &depth in shuffle.gives {
            self.frame.stack.push(self.frame.stack[height - 1 - usize::from(depth)]);
        }
        self.frame.stack.drain(base..height);
        Ok(())
    }

    fn split(&self) -> Step {
        let message = format!("`{}` would part the halves of a `long` or `double`", self.opcode());
        stuck(ErrorCode::SplitValue, message)
    }

    fn cast(&mut self, ty: Type) -> Step {
        let value = self.pop_wanted(Want::Object)?;
        let object = value.object();
        let fits = object.map_or(Ok(true), |object| self.is_instance(object, ty))?;
        let class = object.map_or(ty, |object| self.heap.type_of(object));
        self.require(Check::Cast, fits, || format!("{class} cannot be cast to {ty}"))?;
        self.frame.push(value)
    }

    fn enter_monitor(&mut self, object: Value) -> Step {
        let object = self.not_null(object)?;
        self.frame.monitors.push(object);
        Ok(())
    }

    /// Locking is structured (JVMS 2.11.10): a frame cannot leave its caller's monitor.
    fn exit_monitor(&mut self, object: Value) -> Step {
        let object = self.not_null(object)?;
        let held = self.frame.monitors.iter().rposition(|&other| other == object);
        let left = held.map(|index| self.frame.monitors.remove(index));
        self.require(Check::Monitor, left.is_some(), || "the monitor is not held".to_owned())
    }
}
