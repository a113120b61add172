//! Writes a method statement by statement, keeping a belief about the frame as it goes.

use super::belief::{Belief, Slot, Ty};
use super::subroutines::{MOST_SUBROUTINES, Routine};
use super::vocabulary::Vocabulary;
use super::world::{WORLD, named};
use super::{Dice, Profile, edit, mutate};
use crate::bytecode::{
    Code, Descriptor, Effect, Flags, Format, Handler, Instruction, Method, Name, Opcode, Operand,
    Pc, Type,
};

/// Locals for values. Each subroutine has one more after these, for its return address.
pub(super) const DATA_LOCALS: usize = 7;

/// The one mistake that a near miss may make.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Slip {
    /// An operand of another type.
    Operand,
    /// A local is used at a type that it had earlier, or on another path.
    Wishful,
    /// A jump or call is made without first bringing the frame into shape.
    Repair,
    /// A constructor is left out, repeated or taken from another class.
    Construction,
    /// One of the [traps](super::traps).
    Trap,
    /// A `ret` through whatever address is lying about.
    Stale,
    /// The stack is shuffled without regard for what is on it.
    Shuffle,
    /// The finished code is changed.
    Mutation,
}

/// Where a jump goes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Way {
    Label(usize),
    /// Back to the caller of this subroutine.
    Return(usize),
}

pub(super) struct Label {
    pub(super) pc: Pc,
    pub(super) routine: usize,
    /// The meet of what has arrived.
    pub(super) frame: Option<Belief>,
    /// Whether the code there has been written, so that an arrival must fit `frame`.
    pub(super) is_loop: bool,
}

pub(super) struct Builder<'d> {
    pub(super) dice: &'d mut Dice,
    pub(super) profile: Profile,
    pub(super) vocabulary: &'static Vocabulary,
    /// In percent, how often to do what no Java compiler would.
    pub(super) daring: usize,
    pub(super) slip: Option<Slip>,
    /// How many more statements may be begun.
    pub(super) budget: usize,
    pub(super) result: Option<Type>,
    /// The type that each data local keeps, except when the builder dares.
    pub(super) usual: Vec<Ty>,

    pub(super) frame: Belief,
    pub(super) reachable: bool,
    /// How many stack slots the first callers of the open subroutines keep from them.
    pub(super) hidden: usize,
    /// The highest stack so far, with those slots.
    peak: usize,
    /// Every type that each local has had.
    pub(super) history: Vec<(usize, Ty)>,

    /// Each instruction with its routine. Targets are indexes into `labels`.
    pub(super) instructions: Vec<(Instruction, usize)>,
    pub(super) handlers: Vec<Handler>,
    pub(super) labels: Vec<Label>,
    /// The method's own code, then its subroutines.
    pub(super) routines: Vec<Routine>,
    /// The routines that are being written, innermost last.
    pub(super) open: Vec<usize>,
    /// The labels of the enclosing statements.
    pub(super) targets: Vec<usize>,
    /// The label and class of each handler that covers the code being written.
    pub(super) catchers: Vec<(usize, Option<Type>)>,
    /// The stack that each way expects, fixed by the first jump there.
    pub(super) shapes: Vec<(Way, Vec<Ty>)>,
}

pub(super) fn method(profile: Profile, dice: &mut Dice) -> Method {
    let method = heading(profile, dice);
    let mut builder = Builder::new(profile, dice, &method);
    builder.body();
    let (is_unspent, peak) = (builder.slip.is_some(), builder.peak);
    let mut code = builder.into_code(&method);
    // The limit is just enough, or just too little.
    if profile == Profile::Jvm && dice.percent(30) {
        code.max_stack = Some(peak.saturating_sub(usize::from(dice.percent(40))) as u16);
    }
    let code = if is_unspent { mutate::mutate(code, profile, dice) } else { code };
    Method { code: Some(code), ..method }
}

fn heading(profile: Profile, dice: &mut Dice) -> Method {
    let types = &profile.vocabulary().types;
    let parameters = [Type::INT, Type::INT, dice.pick(types)];
    let is_constructor = profile == Profile::Jvm && dice.percent(20);
    let has_result = profile != Profile::Jvml0 && !is_constructor && dice.percent(70);
    let is_static = profile == Profile::Jvml0 || !is_constructor && dice.percent(30);
    Method {
        flags: if is_static { Flags::STATIC } else { Flags::empty() },
        name: if is_constructor { Name::INIT } else { Name::new("test") },
        descriptor: Descriptor::new(&parameters, has_result.then(|| dice.pick(types))),
        code: None,
        span: None,
    }
}

impl<'d> Builder<'d> {
    fn new(profile: Profile, dice: &'d mut Dice, method: &Method) -> Self {
        use Slip::*;
        let mut frame = Belief { must_construct: method.is_constructor(), ..Belief::default() };
        if !method.is_static() {
            frame.push(if frame.must_construct { Ty::This } else { Ty::of(WORLD.host().ty()) });
        }
        method.descriptor.parameters().iter().for_each(|&ty| frame.push(Ty::of(ty)));
        frame.locals = std::mem::take(&mut frame.stack);
        let vocabulary = profile.vocabulary();
        let mut usual: Vec<_> = frame.locals.iter().map(|slot| slot.ty).collect();
        while usual.len() < DATA_LOCALS {
            let ty = Ty::of(dice.pick(&vocabulary.types));
            usual.extend([ty, Ty::Half].into_iter().take(ty.width()));
        }
        frame.locals.resize(DATA_LOCALS + 1 + MOST_SUBROUTINES, Slot::of(Ty::Junk));
        let slips = [
            (3, Operand),
            (6, Wishful),
            (2, Repair),
            (3, Construction),
            (if profile == Profile::Jvm { 6 } else { 0 }, Trap),
            (2, Stale),
            (1, Shuffle),
            (3, Mutation),
        ];
        Self {
            daring: dice.pick(&[0, 10, 30, 60]),
            slip: dice.percent(50).then(|| dice.weighted(&slips)),
            budget: 3 + dice.below(if profile == Profile::Jvm { 24 } else { 14 }),
            dice,
            profile,
            vocabulary,
            result: method.descriptor.result(),
            usual,
            reachable: true,
            hidden: 0,
            peak: 0,
            history: frame.locals.iter().map(|slot| slot.ty).enumerate().collect(),
            frame,
            instructions: Vec::new(),
            handlers: Vec::new(),
            labels: Vec::new(),
            routines: vec![Routine::of_method()],
            open: vec![0],
            targets: Vec::new(),
            catchers: Vec::new(),
            shapes: Vec::new(),
        }
    }

    fn body(&mut self) {
        // Rules that unify at a join need every local to be set on both paths.
        if self.profile == Profile::Calculus && self.dice.percent(70) {
            (0..DATA_LOCALS).for_each(|local| self.repair_local(local, self.usual[local]));
        }
        while self.reachable && self.budget > 0 {
            self.block();
        }
        if self.reachable {
            self.leave_method();
        }
    }

    /// Lays each subroutine out after the method's own code.
    fn into_code(mut self, method: &Method) -> Code {
        let pc_of = |label: Pc| self.labels[label as usize].pc;
        let mut order: Vec<Pc> = (0..self.pc()).collect();
        order.sort_by_key(|&pc| self.instructions[pc as usize].1);
        self.instructions.iter_mut().for_each(|(it, _)| it.retarget(pc_of));
        // Inner handlers were opened last, and must be tried first.
        self.handlers.sort_by_key(|handler| std::cmp::Reverse(handler.target));
        self.handlers.iter_mut().for_each(|handler| handler.target = pc_of(handler.target));
        let instructions: Vec<_> = self.instructions.into_iter().map(|(it, _)| it).collect();
        let used = instructions.iter().filter_map(|it| Some(it.locals()?.end));
        let max_locals = used.fold(method.argument_slots(), u32::max) as u16;
        let code = Code { max_locals, instructions, handlers: self.handlers, ..Code::default() };
        edit::rearrange(&code, &order)
    }

    pub(super) fn pc(&self) -> Pc {
        self.instructions.len() as Pc
    }

    pub(super) fn routine(&self) -> usize {
        *self.open.last().expect("the method's own code stays open")
    }

    pub(super) fn dares(&mut self) -> bool {
        self.dice.percent(self.daring)
    }

    /// Whether to make the mistake now.
    pub(super) fn slips(&mut self, slip: Slip, chance: usize) -> bool {
        let now = self.slip == Some(slip) && self.dice.percent(chance);
        self.slip.take_if(|_| now).is_some()
    }

    /// One of the profile's opcodes that has this effect and names its operand.
    pub(super) fn opcode_for(&mut self, effect: Effect) -> Option<Opcode> {
        let opcodes = self.vocabulary.opcodes.iter().copied();
        let names_operand = |it: &Opcode| !matches!(it.format(), Format::ImpliedLocal(_));
        self.dice.any(opcodes.filter(|it| *it.effect() == effect).filter(names_operand))
    }

    /// Writes an instruction. The caller then brings the belief up to date.
    pub(super) fn emit(&mut self, opcode: Opcode, operand: Operand) {
        let pc = self.pc();
        self.peak = self.peak.max(self.hidden + self.frame.stack.len());
        for (label, catch) in self.catchers.clone() {
            let mut frame = Belief { stack: Vec::new(), ..self.frame.clone() };
            frame.push(Ty::Value(catch.unwrap_or(Type::THROWABLE)));
            self.arrive(Way::Label(label), frame);
            let target = label as Pc;
            match self.handlers.iter_mut().find(|it| it.target == target && it.end == pc) {
                Some(handler) => handler.end += 1,
                None => self.handlers.push(Handler { start: pc, end: pc + 1, target, catch }),
            }
        }
        let routine = self.routine();
        self.instructions.push((Instruction { opcode, wide: false, offset: pc, operand }, routine));
    }

    pub(super) fn new_label(&mut self) -> usize {
        self.labels.push(Label { pc: 0, routine: self.routine(), frame: None, is_loop: false });
        self.labels.len() - 1
    }

    /// Control may take this way with this frame. One that leaves the routine is noted as an exit.
    pub(super) fn arrive(&mut self, way: Way, frame: Belief) {
        let routine = self.routine();
        let known = match way {
            Way::Label(label) if self.labels[label].routine == routine => {
                let label = &mut self.labels[label];
                if label.is_loop {
                    return;
                }
                label.frame.get_or_insert_with(|| frame.clone())
            }
            _ => self.routines[routine].exit(way, &frame),
        };
        known.meet(&frame);
    }

    /// Puts a label here, where the code before it and the jumps to it meet.
    pub(super) fn place(&mut self, label: usize) {
        if self.reachable {
            self.prepare_for(Way::Label(label));
            self.arrive(Way::Label(label), self.frame.clone());
        }
        self.labels[label].pc = self.pc();
        if let Some(frame) = self.labels[label].frame.clone() {
            (self.frame, self.reachable) = (frame, true);
            self.look_around();
        }
    }

    pub(super) fn exception_class(&mut self) -> Option<Type> {
        let classes = ["java/lang/ArithmeticException", "java/lang/RuntimeException"];
        self.dice.percent(40).then(|| named(self.dice.pick(&classes)))
    }
}
