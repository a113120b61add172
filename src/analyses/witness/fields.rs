//! Reads and writes of the heap. Outside code chooses what it can write, and nothing else.

use super::choices::Input;
use super::run::{Run, Stop};
use crate::bytecode::{Class, Effect, FieldRef, Flags, Instruction, Name, Type, Want};
use crate::machine::{Cell, Reference, Value};

impl<'p> Run<'_, 'p> {
    /// Gets the field ready for the current instruction. True if that has taken the step.
    pub(super) fn access_field(&mut self, effect: Effect, field: FieldRef) -> Result<bool, Stop> {
        let is_static = matches!(effect, Effect::GetStatic | Effect::PutStatic);
        let is_write = matches!(effect, Effect::PutField | Effect::PutStatic);
        let object = match self.machine.operands().ok_or(Stop::Unknown)? {
            _ if is_static => None,
            [Value::Null, ..] => return Ok(false),
            operands => operands[0].object(),
        };
        if effect == Effect::GetStatic && is_standard_stream(field) {
            let stream = self.library_object(field.ty);
            return Ok(self.machine.complete_with(Some(stream)).map(|()| true)?);
        }
        let (holder, flags) = self.declaration(field, is_write).ok_or(Stop::Unknown)?;
        if is_static && !self.machine.await_class(Some(holder.name))? {
            return Ok(true);
        }
        let field = FieldRef { owner: holder.ty(), ..field };
        let cell = object.map_or(Cell::Static(field), |object| Cell::Field(object, field));
        let is_first_use = !self.has_begun || self.settled.insert(cell);
        if is_write || !is_first_use || object.is_some_and(|it| self.is_made_here(it)) {
            return Ok(false);
        }
        if flags.intersects(Flags::PRIVATE | Flags::FINAL) {
            self.read_closed(holder, object, field, flags).inspect_err(|_| {
                self.settled.remove(&cell);
            })?;
        } else if self.has_begun && !self.is_initializing() {
            self.choose_content(cell, field.ty, || format!("`{}`", field.name));
        }
        Ok(false)
    }

    /// The class that declares the field, if the program has it and the JVM allows this access.
    fn declaration(&self, field: FieldRef, is_write: bool) -> Option<(&'p Class, Flags)> {
        let (program, frame) = (self.target.stage.program, self.machine.frame());
        let found = program.view().find_field(field).ok()??;
        let holder = program.class(found.class)?;
        let is_initializer = matches!(frame.method.name, Name::INIT | Name::CLINIT);
        let is_frozen = found.flags.contains(Flags::FINAL)
            && !(is_initializer && holder.name == frame.class.name);
        (self.may_access(holder, found.flags) && !(is_write && is_frozen))
            .then_some((holder, found.flags))
    }

    /// Whether the current method is sure to have access to a member of `holder`.
    pub(super) fn may_access(&self, holder: &Class, flags: Flags) -> bool {
        let user = self.machine.frame().class;
        let host = |class: &Class| class.nest_host.unwrap_or(class.name);
        match flags.contains(Flags::PRIVATE) {
            true => host(user) == host(holder),
            false => {
                flags.intersects(Flags::PUBLIC | Flags::PROTECTED)
                    || user.name.package() == holder.name.package()
            }
        }
    }

    /// A field that outside code cannot write holds what the program's own code has put there.
    fn read_closed(
        &mut self,
        holder: &Class,
        object: Option<Reference>,
        field: FieldRef,
        flags: Flags,
    ) -> Result<(), Stop> {
        let stage = self.target.stage;
        if holder.name == stage.class.name && !flags.contains(Flags::FINAL) {
            let writers = stage.entrances().writers.get(&field.name).map_or(0, Vec::len);
            self.choose(Input::Writer(field.name), 1 + writers);
        }
        let is_constant = || {
            let header = stage.program.view().header(holder.name);
            let place = header.and_then(|it| it.fields.position(field.name, field.ty));
            flags.contains(Flags::STATIC | Flags::FINAL)
                && place.is_some_and(|place| holder.fields[place].value.is_some())
        };
        let is_known = !self.unfinished.contains(&object) || is_constant();
        if is_known { Ok(()) } else { Err(Stop::Unknown) }
    }

    /// Gets the element ready, if the current instruction uses one of an array from outside.
    pub(super) fn access_element(&mut self, instruction: &Instruction) {
        let is_read = match *instruction.opcode.effect() {
            Effect::LoadElement => true,
            Effect::Simple {
                pops: [Want::Array(_) | Want::ByteOrBooleanArray | Want::ObjectArray, ..],
                push,
            } => push.is_some(),
            _ => return,
        };
        if let Some(&[Value::Object(array), Value::Int(index), ..]) = self.machine.operands()
            && self.has_begun
            && self.foreign.contains(&array)
            && let Some(ty) = self.machine.heap().type_of(array).element()
            && self.settled.insert(Cell::Element(array, index))
            && is_read
        {
            self.choose_content(Cell::Element(array, index), ty, || format!("element {index}"));
        }
    }

    /// Has outside code write the cell, as it could have done before the call.
    fn choose_content(&mut self, cell: Cell, ty: Type, name: impl FnOnce() -> String) {
        let input = Input::Value(self.site());
        let (value, text) = self.choose_value(input, ty);
        self.tell(|| format!("{} is {text}", name()));
        self.machine.heap_mut().write(cell, value);
    }

    fn is_made_here(&self, object: Reference) -> bool {
        !self.foreign.contains(&object) && !self.unfinished.contains(&Some(object))
    }

    /// Nothing outside can come between a class initialiser and the fields that it reads.
    fn is_initializing(&self) -> bool {
        let mut frames = std::iter::once(self.machine.frame()).chain(self.machine.callers());
        frames.any(|frame| frame.method.name == Name::CLINIT)
    }
}

fn is_standard_stream(field: FieldRef) -> bool {
    field.owner.internal_name().as_str() == "java/lang/System"
        && matches!(field.name.as_str(), "out" | "err")
}
