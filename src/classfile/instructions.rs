//! One instruction from its bytes (JVMS 6.5).

use std::sync::Arc;

use super::attributes::BOOTSTRAP_METHODS;
use super::flaw::Flaw;
use super::stack_map::FIRST_MAJOR;
use super::{ClassFile, Cursor, Detail, Entry, Index, Pool, corrupt};
use crate::bytecode::{
    Constant, Format, Instruction, MethodRef, Opcode, Operand, Primitive, Quirk, Release, Switch,
    Type,
};
use crate::diagnostic::Diagnostic;

/// From this version on, the padding of a switch may hold anything.
const FREE_PADDING_MAJOR: u16 = 51;

/// `newarray`'s code for the first of [`Primitive::ALL`].
pub(super) const FIRST_ARRAY_CODE: u8 = 4;

pub(super) struct Decoder<'a> {
    pool: &'a Pool<'a>,
    major: u16,
    release: Release,
    bootstraps: u16,
    /// Stands for every string, when their text is not wanted.
    blank: Option<Arc<Vec<u8>>>,
}

impl<'a> Decoder<'a> {
    pub(super) fn new(file: &'a ClassFile<'a>, detail: Detail) -> Self {
        let bootstraps = file.attributes.named(BOOTSTRAP_METHODS, &file.pool).next();
        Self {
            pool: &file.pool,
            major: file.version.major,
            release: file.release,
            bootstraps: bootstraps.and_then(|mut body| body.u16().ok()).unwrap_or(0),
            blank: (detail < Detail::Everything).then(Arc::default),
        }
    }

    /// Appends the instruction at `offset` of the code. Where it jumps to is still given as
    /// offsets, and a `jsr` has a plain target.
    #[inline]
    pub(super) fn instruction(
        &self,
        code: &mut Cursor<'_>,
        offset: u32,
        instructions: &mut Vec<Instruction>,
    ) -> Result<Opcode, Diagnostic> {
        let byte = code.u8()?;
        let wide = byte == Opcode::WIDE_PREFIX;
        let opcode = self.opcode(if wide { code.u8()? } else { byte }, offset)?;
        instructions.push(Instruction::NOP);
        let instruction = instructions.last_mut().expect("it was just pushed");
        (instruction.opcode, instruction.wide, instruction.offset) = (opcode, wide, offset);
        let operand = &mut instruction.operand;
        match wide {
            true => *operand = self.wide_operand(opcode, code, offset)?,
            false => self.operand(opcode, code, offset, operand)?,
        }
        Ok(opcode)
    }

    /// Each arm writes in place. Moving a freshly made operand stalls the processor, and took
    /// half the time of decoding.
    #[inline]
    fn operand(
        &self,
        opcode: Opcode,
        code: &mut Cursor<'_>,
        offset: u32,
        operand: &mut Operand,
    ) -> Result<(), Diagnostic> {
        // What is replaced is `None`, which has nothing to drop.
        let mut set = |new| std::mem::forget(std::mem::replace(operand, new));
        let int = |value: i16| Operand::Constant(Constant::Int(value.into()));
        match opcode.format() {
            Format::None => {}
            Format::ImpliedLocal(local) => set(Operand::Local(local.into())),
            Format::ImpliedInt(value) => set(int(value.into())),
            Format::Byte => set(int((code.u8()? as i8).into())),
            Format::Short => set(int(code.i16()?)),
            Format::Local => set(Operand::Local(code.u8()?.into())),
            Format::Target => set(Operand::Target(offset.wrapping_add_signed(code.i16()?.into()))),
            Format::Field => set(Operand::Field(self.pool.field(code.index()?)?)),
            Format::Method => set(Operand::Method(self.method(opcode, code.index()?)?)),
            Format::InterfaceMethod => set(Operand::Method(self.interface_method(code)?)),
            Format::Class if opcode == Opcode::New => {
                set(Operand::New { class: self.pool.class(code.index()?)?, finished: false });
            }
            Format::Class => set(Operand::Type(self.pool.class(code.index()?)?)),
            _ => set(self.rarer_operand(opcode, code, offset)?),
        }
        Ok(())
    }

    #[inline(never)]
    fn rarer_operand(
        &self,
        opcode: Opcode,
        code: &mut Cursor<'_>,
        offset: u32,
    ) -> Result<Operand, Diagnostic> {
        Ok(match opcode.format() {
            Format::Pool => {
                self.constant(opcode, Index { at: code.offset(), value: code.u8()?.into() }, 1)?
            }
            Format::WidePool => self.constant(opcode, code.index()?, 1)?,
            Format::TwoSlotPool => self.constant(opcode, code.index()?, 2)?,
            Format::Increment => {
                Operand::Increment { local: code.u8()?.into(), by: (code.u8()? as i8).into() }
            }
            Format::WideTarget => Operand::Target(wide_target(code, offset)?),
            Format::TableSwitch => self.switch(code, offset, Self::table_cases)?,
            Format::LookupSwitch => self.switch(code, offset, Self::lookup_cases)?,
            Format::CallSite => {
                let index = code.index()?;
                let site = self.pool.call_site(index)?;
                self.check_bootstrap(site.bootstrap, index)?;
                self.reserved(opcode, code.u16()?)?;
                Operand::CallSite(site)
            }
            Format::PrimitiveArray => self.array_of(self.primitive(code.u8()?)?)?,
            Format::ObjectArray => self.array_of(self.pool.class(code.index()?)?)?,
            Format::MultiArray => self.multi_array(self.pool.class(code.index()?)?, code.u8()?)?,
            _ => Operand::implied_by(opcode).expect("every other format implies its operand"),
        })
    }

    fn constant(&self, opcode: Opcode, index: Index, slots: u16) -> Result<Operand, Diagnostic> {
        let constant = match (&self.blank, self.pool.get(index.value)) {
            (Some(blank), Some(Entry::String(text))) => {
                self.pool.utf8(text)?;
                Constant::String(Arc::clone(blank))
            }
            _ => self.pool.constant(index)?,
        };
        if let Constant::Dynamic { bootstrap, .. } = constant {
            self.check_bootstrap(bootstrap, index)?;
        }
        match constant.ty() {
            Some(ty) if ty.kind().slots() != slots => Err(Flaw::ConstantKind
                .error(self.major, format!("`{opcode}` cannot load a constant of type `{ty}`"))),
            _ => Ok(Operand::Constant(constant)),
        }
    }

    fn check_bootstrap(&self, bootstrap: u16, user: Index) -> Result<(), Diagnostic> {
        if bootstrap < self.bootstraps {
            return Ok(());
        }
        let message = format!("constant #{} needs bootstrap method {bootstrap}", user.value);
        Err(corrupt(user.at, format!("{message}, but the class has {}", self.bootstraps)))
    }

    #[inline(always)]
    fn method(&self, opcode: Opcode, index: Index) -> Result<MethodRef, Diagnostic> {
        let method = self.pool.method(index)?;
        match (opcode, method.interface) {
            (Opcode::Invokevirtual, true) => Err(self.pool.wrong_kind(index, "`Methodref`")),
            (Opcode::Invokeinterface, false) => {
                Err(self.pool.wrong_kind(index, "`InterfaceMethodref`"))
            }
            _ => Ok(method),
        }
    }

    #[inline(always)]
    fn interface_method(&self, code: &mut Cursor<'_>) -> Result<MethodRef, Diagnostic> {
        let method = self.method(Opcode::Invokeinterface, code.index()?)?;
        let (count, slots) = (code.u8()?, method.descriptor.parameter_slots() + 1);
        if u32::from(count) != slots {
            return Err(Flaw::InterfaceCount.error(self.major, format!(
                "`invokeinterface` has a count of {count}, but its receiver and arguments take {slots}"
            )));
        }
        self.reserved(Opcode::Invokeinterface, code.u8()?.into())?;
        Ok(method)
    }

    fn switch(
        &self,
        code: &mut Cursor<'_>,
        offset: u32,
        cases: impl FnOnce(&Self, &mut Cursor<'_>, u32) -> Result<Cases, Diagnostic>,
    ) -> Result<Operand, Diagnostic> {
        let padding = code.bytes(3 - offset as usize % 4)?;
        if self.major < FREE_PADDING_MAJOR && padding.iter().any(|&byte| byte != 0) {
            return Err(Flaw::Padding
                .error(self.major, "the padding of a switch is not zero".to_owned())
                .with_note(format!("it has to be before version {FREE_PADDING_MAJOR}")));
        }
        let default = wide_target(code, offset)?;
        Ok(Operand::Switch(Box::new(Switch { cases: cases(self, code, offset)?, default })))
    }

    fn table_cases(&self, code: &mut Cursor<'_>, offset: u32) -> Result<Cases, Diagnostic> {
        let (low, high) = (code.i32()?, code.i32()?);
        if low > high {
            return Err(Flaw::Instruction(offset).error(
                self.major,
                format!("the keys of `tableswitch` run from {low} down to {high}"),
            ));
        }
        (low..=high).map(|key| Ok((key, wide_target(code, offset)?))).collect()
    }

    fn lookup_cases(&self, code: &mut Cursor<'_>, offset: u32) -> Result<Cases, Diagnostic> {
        let count = code.i32()?;
        if count < 0 {
            return Err(Flaw::Instruction(offset)
                .error(self.major, format!("`lookupswitch` has {count} cases")));
        }
        let cases = (0..count).map(|_| Ok((code.i32()?, wide_target(code, offset)?)));
        let cases = cases.collect::<Result<Cases, Diagnostic>>()?;
        if let Some([(before, _), (after, _)]) =
            cases.windows(2).find(|pair| pair[0].0 >= pair[1].0)
        {
            let message =
                format!("the keys of `lookupswitch` do not rise: {after} follows {before}");
            return Err(Flaw::UnsortedSwitch.error(self.major, message));
        }
        Ok(cases)
    }

    #[inline]
    fn opcode(&self, byte: u8, offset: u32) -> Result<Opcode, Diagnostic> {
        Opcode::from_byte(byte).ok_or_else(|| {
            Flaw::Instruction(offset).error(self.major, format!("{byte:#04x} is not an opcode"))
        })
    }

    #[cold]
    fn wide_operand(
        &self,
        opcode: Opcode,
        code: &mut Cursor<'_>,
        offset: u32,
    ) -> Result<Operand, Diagnostic> {
        match opcode.format() {
            Format::Local => Ok(Operand::Local(code.u16()?)),
            Format::Increment => Ok(Operand::Increment { local: code.u16()?, by: code.i16()? }),
            _ => Err(Flaw::Instruction(offset)
                .error(self.major, format!("`{opcode}` has no `wide` form"))),
        }
    }

    fn reserved(&self, opcode: Opcode, value: u16) -> Result<(), Diagnostic> {
        let flaw = if opcode == Opcode::Invokedynamic {
            Flaw::DynamicReserved
        } else {
            Flaw::InterfaceReserved
        };
        match value {
            0 => Ok(()),
            _ => Err(flaw.error(
                self.major,
                format!("the reserved operand of `{opcode}` is {value}, not zero"),
            )),
        }
    }

    fn primitive(&self, code: u8) -> Result<Type, Diagnostic> {
        match Primitive::ALL.get(usize::from(code.wrapping_sub(FIRST_ARRAY_CODE))) {
            Some(&primitive) => Ok(Type::primitive(primitive)),
            None => Err(Flaw::ElementType
                .error(self.major, format!("`newarray` has no element type {code}"))),
        }
    }

    fn array_of(&self, element: Type) -> Result<Operand, Diagnostic> {
        let is_unchecked = self.major >= FIRST_MAJOR && self.release.has(Quirk::DeepArrays);
        // No type has 256 dimensions, so its nearest supertype stands for it.
        match element.array().or_else(|| Type::OBJECT.deepened(255).filter(|_| is_unchecked)) {
            Some(array) => Ok(Operand::NewArray { array, dimensions: 1 }),
            None => Err(Flaw::TooManyDimensions
                .error(self.major, "an array has at most 255 dimensions".to_owned())),
        }
    }

    fn multi_array(&self, array: Type, dimensions: u8) -> Result<Operand, Diagnostic> {
        if !(1..=array.dimensions()).contains(&dimensions) {
            let message =
                format!("`multianewarray` cannot make {dimensions} dimensions of `{array}`");
            return Err(Flaw::Dimensions.error(self.major, message));
        }
        Ok(Operand::NewArray { array, dimensions })
    }
}

/// The keys of a switch, each with the offset that it jumps to.
type Cases = Vec<(i32, u32)>;

/// A jump to before the code wraps round to far past its end.
fn wide_target(code: &mut Cursor<'_>, offset: u32) -> Result<u32, Diagnostic> {
    Ok(offset.wrapping_add_signed(code.i32()?))
}
