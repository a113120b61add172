//! What each instruction does to one frame of types.

use super::{Difference, Frame, Object, Rules, Slot};
use crate::bytecode::{
    Dispatch, Effect, FieldRef, Flow, Instruction, Kind, MethodRef, Name, Operand, Pc, Primitive,
    Shuffle, Type, Want,
};
use crate::generator::Sample;
use crate::hierarchy::Interfaces;

type Checked<T = ()> = Result<T, &'static str>;

fn require(holds: bool, otherwise: &'static str) -> Checked {
    if holds { Ok(()) } else { Err(otherwise) }
}

pub(super) fn first_frame(sample: &Sample) -> Checked<Frame> {
    let (method, max_locals) = (sample.method(), usize::from(sample.code().max_locals));
    let receiver =
        if method.is_constructor() { Slot::This } else { Slot::Value(sample.class.ty()) };
    let mut locals = Vec::from_iter((!method.is_static()).then_some(receiver));
    locals.extend(method.descriptor.parameters().iter().flat_map(|&ty| value(ty).with_half()));
    require(locals.len() <= max_locals, "the arguments do not fit the locals")?;
    locals.resize(max_locals, Slot::Unusable);
    let must_construct = method.is_constructor();
    Ok(Frame { locals, must_construct, ..Frame::default() })
}

/// The frames after the instruction, and those of the handlers that cover it.
pub(super) fn successors(rules: Rules, frame: &Frame) -> Checked<Vec<Frame>> {
    let code = rules.sample.code();
    let instruction = code.instructions.get(frame.pc as usize).ok_or("falls off the end")?;
    let locals_used = instruction.locals().map_or(0, |locals| locals.end);
    require(locals_used <= code.max_locals.into(), "a local past the limit")?;

    let mut step = Step { sample: rules.sample, rules, frame: frame.clone() };
    step.apply(instruction)?;
    let mut next: Vec<_> = instruction.targets().collect();
    match instruction.opcode.flow() {
        Flow::Next | Flow::Branch => next.push(frame.pc + 1),
        Flow::Ret => next.push(step.frame.pc),
        _ => {}
    }
    let mut frames: Vec<_> =
        next.into_iter().map(|pc| Frame { pc, ..step.frame.clone() }).collect();
    // A constructor may throw before or after it has finished the object.
    let constructs = matches!(instruction.operand, Operand::Method(it) if it.name == Name::INIT)
        && !rules.dialect.retries_constructors;
    for handler in code.handlers.iter().filter(|handler| handler.covers(frame.pc)) {
        for thrower in [frame].into_iter().chain(constructs.then_some(&step.frame)) {
            let stack = vec![Slot::Value(handler.caught())];
            frames.push(Frame { pc: handler.target, stack, ..thrower.clone() });
        }
    }
    let limit = code.max_stack.map_or(usize::MAX, usize::from);
    require(frames.iter().all(|frame| frame.stack.len() <= limit), "the stack overflows")?;
    Ok(frames)
}

fn value(ty: Type) -> Slot {
    Slot::Value(if ty.kind() == Kind::Int { Type::INT } else { ty })
}

fn number(kind: Kind) -> Type {
    let primitive = Primitive::ALL.into_iter().find(|primitive| primitive.kind() == kind);
    primitive.map_or(Type::OBJECT, Type::primitive)
}

impl Slot {
    fn kind(self) -> Option<Kind> {
        match self {
            Self::Value(ty) => Some(ty.kind()),
            Self::Null | Self::Fresh(_) | Self::Abandoned | Self::This => Some(Kind::Reference),
            _ => None,
        }
    }

    fn is_wide(self) -> bool {
        matches!(self.kind(), Some(Kind::Long | Kind::Double))
    }

    fn with_half(self) -> impl Iterator<Item = Self> {
        [self].into_iter().chain(self.is_wide().then_some(Self::Half))
    }
}

struct Step<'a> {
    sample: &'a Sample,
    rules: Rules<'a>,
    frame: Frame,
}

impl Step<'_> {
    fn apply(&mut self, instruction: &Instruction) -> Checked {
        let local = instruction.locals().map_or(0, |locals| locals.start as usize);
        let pushed = match (*instruction.opcode.effect(), &instruction.operand) {
            (Effect::Simple { pops, push }, _) => {
                pops.iter().rev().try_for_each(|&want| self.pop_wanted(want).map(drop))?;
                push.map(|kind| value(number(kind)))
            }
            (Effect::Constant, Operand::Constant(it)) => Some(it.ty().map_or(Slot::Null, value)),
            (Effect::Load(kind), _) => Some(self.load(kind, local)?),
            (Effect::Store(kind), _) => return self.store(kind, local),
            (Effect::Increment, _) => return self.load(Some(Kind::Int), local).map(drop),
            (Effect::Shuffle(shuffle), _) => return self.shuffle(shuffle),
            (Effect::LoadElement, _) => {
                self.pop_wanted(Want::Int)?;
                match self.pop_wanted(Want::ObjectArray)? {
                    Slot::Value(array) => array.element().map(value),
                    null => Some(null),
                }
            }
            (effect, &Operand::Field(field)) => self.access(effect, field)?,
            (Effect::Invoke(dispatch), &Operand::Method(method)) => {
                self.invoke(dispatch, method)?
            }
            (_, &Operand::New { class, finished: true }) => Some(value(class)),
            (Effect::New, _) => Some(self.allocate()),
            (_, &Operand::NewArray { array, dimensions }) => {
                (0..dimensions).try_for_each(|_| self.pop_typed(Type::INT))?;
                Some(value(array))
            }
            (Effect::Cast, &Operand::Type(ty)) => {
                self.pop_typed(Type::OBJECT).map(|()| Some(value(ty)))?
            }
            (Effect::Return(kind), _) => return self.leave(kind),
            (_, &Operand::Subroutine { entry, .. }) => Some(self.jsr(entry)),
            (Effect::Ret, _) => return self.ret(local),
            _ => unreachable!("no sample has `{}`", instruction.opcode),
        };
        self.frame.stack.extend(pushed.into_iter().flat_map(Slot::with_half));
        Ok(())
    }

    fn forbids(&self, difference: Difference) -> bool {
        self.rules.restriction.is_some_and(|(restriction, _)| restriction == difference)
    }

    fn allocate(&mut self) -> Slot {
        let site = self.frame.pc;
        if self.forbids(Difference::EarlierObject) {
            self.frame.lose(|object| object.site == site);
        }
        let depth = self.frame.calls.len();
        Slot::Fresh(Object { id: usize::MAX, site, depth, is_stranded: false })
    }

    fn pop(&mut self) -> Checked<Slot> {
        let top = self.frame.stack.pop().ok_or("the stack underflows")?;
        Ok(self.frame.stack.pop_if(|below| below.is_wide()).unwrap_or(top))
    }

    fn fits(&self, slot: Slot, ty: Type) -> bool {
        match slot {
            Slot::Value(_) if slot == value(ty) => true,
            Slot::Value(sub) => {
                self.sample.oracle().is_assignable(sub, ty, Interfaces::AnyReference)
            }
            _ => slot == Slot::Null && ty.is_reference(),
        }
    }

    fn pop_typed(&mut self, ty: Type) -> Checked {
        let slot = self.pop()?;
        require(self.fits(slot, ty), "an operand has the wrong type")
    }

    fn pop_wanted(&mut self, want: Want) -> Checked<Slot> {
        let slot = self.pop()?;
        let is_array_of = |ty: Type| ty.array().is_some_and(|array| self.fits(slot, array));
        let is_array_of_any =
            |all: &[Primitive]| all.iter().any(|&it| is_array_of(Type::primitive(it)));
        let suits = match want {
            Want::Reference => slot.kind() == Some(Kind::Reference),
            Want::Throwable => self.fits(slot, Type::THROWABLE),
            Want::Array(primitive) => is_array_of_any(&[primitive]),
            Want::ByteOrBooleanArray => is_array_of_any(&[Primitive::Byte, Primitive::Boolean]),
            Want::ObjectArray => is_array_of(Type::OBJECT),
            Want::AnyArray => is_array_of(Type::OBJECT) || is_array_of_any(&Primitive::ALL),
            _ => self.fits(slot, number(want.kind())),
        };
        require(suits, "an operand has the wrong type").map(|()| slot)
    }

    fn load(&self, kind: Option<Kind>, local: usize) -> Checked<Slot> {
        let slot = self.frame.locals[local];
        match kind {
            None if slot.is_wide() || matches!(slot, Slot::Half | Slot::Unusable) => {
                Err("a local holds no value of one slot")
            }
            None => Ok(slot),
            Some(Kind::Reference)
                if self.rules.dialect.loads_addresses
                    && matches!(slot, Slot::Address(_) | Slot::Stale(_)) =>
            {
                Ok(slot)
            }
            _ => require(slot.kind() == kind, "a local has the wrong type").map(|()| slot),
        }
    }

    fn store(&mut self, kind: Option<Kind>, local: usize) -> Checked {
        let slot = self.pop()?;
        let suits = match (kind, slot) {
            (None, _) => !slot.is_wide(),
            (Some(Kind::Reference), Slot::Address(_) | Slot::Stale(_)) => true,
            _ => slot.kind() == kind,
        };
        require(suits, "a value is stored as another kind")?;
        if let Some(before) = self.frame.locals[..local].last_mut().filter(|it| it.is_wide()) {
            *before = Slot::Unusable;
        }
        self.frame.locals[local..]
            .iter_mut()
            .zip(slot.with_half())
            .for_each(|(old, new)| *old = new);
        Ok(())
    }

    fn shuffle(&mut self, shuffle: &Shuffle) -> Checked {
        let base = self.frame.stack.len().checked_sub(shuffle.takes.into());
        let mut taken = self.frame.stack.split_off(base.ok_or("the stack underflows")?);
        taken.reverse();
        let is_clean = |&cut: &u8| taken[usize::from(cut) - 1] != Slot::Half;
        require(shuffle.cuts.iter().all(is_clean), "a `long` or `double` is split")?;
        self.frame.stack.extend(shuffle.gives.iter().map(|&depth| taken[usize::from(depth)]));
        Ok(())
    }

    fn access(&mut self, effect: Effect, field: FieldRef) -> Checked<Option<Slot>> {
        let writes = matches!(effect, Effect::PutField | Effect::PutStatic);
        if writes {
            self.pop_typed(field.ty)?;
        }
        let class = &self.sample.class;
        let is_own = field.owner == class.ty() && class.declares_field(field.name, field.ty);
        match effect {
            Effect::PutField
                if is_own && self.frame.stack.pop_if(|it| *it == Slot::This).is_some() => {}
            Effect::GetField | Effect::PutField => self.pop_typed(field.owner)?,
            _ => {}
        }
        Ok((!writes).then(|| value(field.ty)))
    }

    fn invoke(&mut self, dispatch: Dispatch, method: MethodRef) -> Checked<Option<Slot>> {
        method.descriptor.parameters().iter().rev().try_for_each(|&ty| self.pop_typed(ty))?;
        match dispatch {
            Dispatch::Static => {}
            Dispatch::Special if method.name == Name::INIT => self.construct(method.owner)?,
            Dispatch::Special => self.pop_typed(self.sample.class.ty())?,
            _ => self.pop_typed(method.owner)?,
        }
        Ok(method.descriptor.result().map(value))
    }

    fn construct(&mut self, owner: Type) -> Checked {
        let (object, current) = (self.pop()?, &self.sample.class);
        let class = match object {
            Slot::This if current.superclass == owner.as_class() => current.ty(),
            Slot::This if current.ty() == owner => owner,
            Slot::Fresh(Object { site, .. })
                if self.sample.code()[site].operand
                    == (Operand::New { class: owner, finished: false }) =>
            {
                owner
            }
            _ => return Err("a constructor is called on the wrong object"),
        };
        self.restrict_construction(object)?;
        self.frame.replace(object, Slot::Value(class));
        self.frame.must_construct &= object != Slot::This;
        Ok(())
    }

    fn restrict_construction(&mut self, receiver: Slot) -> Checked {
        match (self.rules.restriction, receiver) {
            (Some((Difference::CallersObject, _)), Slot::Fresh(object)) => {
                require(!self.frame.is_callers(object), "the object is the caller's")
            }
            (Some((Difference::ObjectsMeet, unrestricted)), _) => {
                let copies =
                    unrestricted.copies_on_every_path(self.frame.pc).ok_or("objects meet")?;
                let slots = self.frame.slots().enumerate();
                let doubtful = slots.filter(|(index, slot)| {
                    **slot == receiver && receiver != Slot::This && !copies.contains(index)
                });
                doubtful.for_each(|(_, slot)| *slot = Slot::Abandoned);
                Ok(())
            }
            _ => Ok(()),
        }
    }

    fn leave(&mut self, kind: Option<Kind>) -> Checked {
        let result = self.sample.method().descriptor.result();
        require(result.map(Type::kind) == kind, "the wrong return instruction")?;
        require(!self.frame.must_construct, "a constructor returns early")?;
        result.map_or(Ok(()), |ty| self.pop_typed(ty))
    }

    fn jsr(&mut self, entry: Pc) -> Slot {
        let frame = &mut self.frame;
        if let Some((Difference::EarlierObject, unrestricted)) = self.rules.restriction {
            frame.lose(|object| unrestricted.reaches_in_subroutine(object.site));
        }
        match frame.running.contains(&entry) {
            true => frame.has_recursed = true,
            false => frame.running.push(entry),
        }
        frame.calls.push(frame.pc);
        Slot::Address(frame.calls.len() - 1)
    }

    fn ret(&mut self, local: usize) -> Checked {
        let [loses_objects, is_strict] =
            [Difference::OwnObject, Difference::SpentAddress].map(|it| self.forbids(it));
        let frame = &mut self.frame;
        let site = match frame.locals[local] {
            Slot::Address(call) => {
                frame.lose(|object| loses_objects && object.depth > call);
                frame.objects().for_each(|object| object.depth = object.depth.min(call));
                let left = frame.calls.split_off(call);
                (call..)
                    .zip(&left)
                    .for_each(|(it, &site)| frame.replace(Slot::Address(it), Slot::Stale(site)));
                left[0]
            }
            Slot::Stale(site) if frame.has_recursed && !is_strict => site,
            _ => return Err("`ret` finds no address that it can return through"),
        };
        let Operand::Subroutine { entry, resume } = self.sample.code()[site].operand else {
            unreachable!("only `jsr` makes an address")
        };
        if !frame.has_recursed {
            frame.running = frame.running.iter().copied().take_while(|&it| it != entry).collect();
        }
        frame.pc = resume;
        Ok(())
    }
}
