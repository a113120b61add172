//! Objects, arrays and static fields. Nothing is ever freed: fuel bounds the heap.

use super::{Reference, Value};
use crate::bytecode::{Constant, FieldRef, Name, Type};
use crate::persistent::{Map, Vector};

/// Only cells that have been written are kept, so an array of any length is made in one step.
#[derive(Clone, Default)]
pub(crate) struct Heap {
    objects: Vector<Object>,
    cells: Map<Cell, Value>,
    interned: Map<Constant, Reference>,
}

#[derive(Clone)]
struct Object {
    ty: Type,
    length: i32,
    /// What a string, class, method type or method handle stands for.
    constant: Option<Constant>,
}

/// A place that holds a value. A field's `owner` is the class that declares it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Cell {
    Static(FieldRef),
    Field(Reference, FieldRef),
    Element(Reference, i32),
}

impl Cell {
    /// Where an exception keeps its message.
    pub(super) fn message_of(exception: Reference) -> Self {
        let name = Name::new("detailMessage");
        Self::Field(exception, FieldRef { owner: Type::THROWABLE, name, ty: Type::STRING })
    }
}

impl Heap {
    /// An object whose fields have their default values.
    pub(super) fn allocate(&mut self, ty: Type) -> Reference {
        self.allocate_array(ty, 0)
    }

    pub(crate) fn allocate_array(&mut self, ty: Type, length: i32) -> Reference {
        self.add(Object { ty, length, constant: None })
    }

    fn add(&mut self, object: Object) -> Reference {
        self.objects.push_back(object);
        Reference(self.objects.len() - 1)
    }

    /// Equal constants are one object.
    pub(crate) fn constant(&mut self, constant: &Constant) -> Value {
        match *constant {
            Constant::Null => Value::Null,
            Constant::Int(value) => Value::Int(value),
            Constant::Long(value) => Value::Long(value),
            Constant::Float(bits) => Value::Float(f32::from_bits(bits)),
            Constant::Double(bits) => Value::Double(f64::from_bits(bits)),
            _ => Value::Object(self.intern(constant)),
        }
    }

    pub(super) fn intern(&mut self, constant: &Constant) -> Reference {
        if let Some(&known) = self.interned.get(constant) {
            return known;
        }
        let ty = constant.ty().unwrap_or(Type::OBJECT);
        let object = self.add(Object { ty, length: 0, constant: Some(constant.clone()) });
        self.interned.insert(constant.clone(), object);
        object
    }

    pub(super) fn string(&mut self, text: &str) -> Value {
        self.constant(&Constant::String(simd_cesu8::mutf8::encode(text).into_owned().into()))
    }

    pub(crate) fn type_of(&self, object: Reference) -> Type {
        self.objects[object.0].ty
    }

    pub(crate) fn length(&self, array: Reference) -> i32 {
        self.objects[array.0].length
    }

    /// The constant that `ldc` made this object from.
    pub(crate) fn constant_of(&self, object: Reference) -> Option<&Constant> {
        self.objects[object.0].constant.as_ref()
    }

    pub(crate) fn element(&self, array: Reference, index: i32) -> Value {
        self.read(Cell::Element(array, index))
    }

    pub(crate) fn field(&self, object: Reference, field: FieldRef) -> Value {
        self.read(Cell::Field(object, field))
    }

    /// The message of an exception.
    pub(crate) fn message(&self, exception: Reference) -> Option<String> {
        match self.constant_of(self.read(Cell::message_of(exception)).object()?)? {
            Constant::String(text) => Some(simd_cesu8::mutf8::decode_lossy(text).into_owned()),
            _ => None,
        }
    }

    fn declared_type(&self, cell: Cell) -> Type {
        match cell {
            Cell::Static(field) | Cell::Field(_, field) => field.ty,
            Cell::Element(array, _) => self.type_of(array).element().unwrap_or(Type::OBJECT),
        }
    }

    pub(super) fn read(&self, cell: Cell) -> Value {
        let written = self.cells.get(&cell).copied();
        written.unwrap_or_else(|| Value::default_of(self.declared_type(cell)))
    }

    pub(crate) fn write(&mut self, cell: Cell, value: Value) {
        self.cells.insert(cell, value.narrowed_to(self.declared_type(cell)));
    }
}
