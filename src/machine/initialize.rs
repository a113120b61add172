//! Class initialisation on first use (JVMS 5.5), for one thread.
//!
//! An instruction that needs a class is interrupted once for each initialiser that must run, and
//! is tried again when that returns.

use super::builtin::Failure;
use super::heap::Cell;
use super::{Interrupt, Machine, Step, calls};
use crate::bytecode::{Class, FieldRef, Flags, Method, Name};

/// A class with no status has not been touched.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Status {
    /// Finished or under way: the thread that initialises a class may use it meanwhile.
    Begun,
    Failed,
}

impl Machine<'_> {
    /// What a caller would have done before the first method's first instruction.
    pub(super) fn begin(&mut self) -> Step {
        if self.dump.is_empty() {
            let Method { name, .. } = *self.frame.method;
            calls::check_arguments_fit(self.frame.method, self.frame.code)?;
            if name == Name::CLINIT {
                self.classes.insert(self.frame.class.name, Status::Begun);
            }
            self.initialize(self.frame.class.name)?;
            self.started = true;
        }
        Ok(())
    }

    pub(super) fn initialize(&mut self, class: Name) -> Step {
        if self.frame.initializing.is_empty() {
            self.request(class)?;
        }
        while let Some(&waiting) = self.frame.initializing.last() {
            let unready = |parent: &Name| self.classes.get(parent) != Some(&Status::Begun);
            if let Some(parent) = self.initialized_before(waiting).into_iter().find(unready) {
                self.request(parent)?;
                continue;
            }
            self.frame.initializing.pop();
            if self.program.class(waiting).and_then(initializer).is_some() {
                return Err(Interrupt::Initialize(waiting));
            }
        }
        Ok(())
    }

    fn request(&mut self, name: Name) -> Step {
        match self.classes.get(&name) {
            Some(Status::Begun) => {}
            Some(Status::Failed) => {
                let message = format!("Could not initialize class {name}");
                return Err(self.raise(Failure::NoClassDefinition, &message));
            }
            None => {
                self.classes.insert(name, Status::Begun);
                if let Some(class) = self.program.class(name) {
                    self.set_constants(class);
                    self.frame.initializing.push(name);
                }
            }
        }
        Ok(())
    }

    fn set_constants(&mut self, class: &Class) {
        for field in class.fields.iter().filter(|field| field.flags.contains(Flags::STATIC)) {
            let value = field.value.as_ref().map(|constant| self.heap.constant(constant));
            // No JVM loads a class whose field has a constant of another type.
            if let Some(value) = value.filter(|&value| self.expect(value, field.ty).is_ok()) {
                let field = FieldRef { owner: class.ty(), name: field.name, ty: field.ty };
                self.heap.write(Cell::Static(field), value);
            }
        }
    }

    /// A class's superclass, then those of its interfaces that have default methods.
    fn initialized_before(&self, name: Name) -> Vec<Name> {
        let Some(class) = self.program.class(name).filter(|class| !class.is_interface()) else {
            return Vec::new();
        };
        let is_default = |it: &Method| !it.is_static() && !it.flags.contains(Flags::ABSTRACT);
        let interfaces = self.program.interfaces_above(&class.interfaces).into_iter();
        let with_defaults = interfaces.filter(|&interface| {
            self.program.class(interface).is_some_and(|it| it.methods.iter().any(is_default))
        });
        class.superclass.into_iter().chain(with_defaults).collect()
    }

    pub(super) fn enter_initializer(&mut self, class: Name) -> Step {
        let class = self.program.class(class).expect("only given classes are initialised");
        self.enter(class, initializer(class).expect("it was found before"), &[])
    }

    /// An exception has reached this frame: no class that it was waiting for can be used again.
    pub(super) fn abandon_initialization(&mut self) {
        self.classes.extend(self.frame.initializing.drain(..).map(|name| (name, Status::Failed)));
    }
}

fn initializer(class: &Class) -> Option<&Method> {
    class.methods.iter().find(|it| it.name == Name::CLINIT && it.descriptor.as_bytes() == b"()V")
}
