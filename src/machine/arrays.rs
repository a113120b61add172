//! Arrays (Freund and Mitchell, Figures 8 and 10).

use super::heap::Cell;
use super::{Check, Machine, Reference, Step, Value, stuck};
use crate::bytecode::{Type, Want};
use crate::diagnostic::ErrorCode;

/// The fuel for each cell or inner array that one instruction fills in.
const CELL_COST: u64 = 4;

impl Machine<'_> {
    pub(super) fn new_array(&mut self, ty: Type, dimensions: u8) -> Step {
        if !(1..=ty.dimensions()).contains(&dimensions) {
            let message = format!("`{ty}` cannot be made from {dimensions} lengths");
            return stuck(ErrorCode::BadOperand, message);
        }
        let mut lengths = (0..dimensions).map(|_| self.pop_int()).collect::<Step<Vec<_>>>()?;
        lengths.reverse();
        let negative = lengths.iter().find(|&&length| length < 0);
        self.require(Check::Length, negative.is_none(), || negative.unwrap_or(&0).to_string())?;
        let outermost = self.heap.allocate_array(ty, lengths[0]);
        let mut level = vec![outermost];
        for &length in &lengths[1..] {
            level = self.fill_with_arrays(&level, length)?;
        }
        self.frame.push(Value::Object(outermost))
    }

    /// Puts a new array of `length` in every element of `arrays`, and gives the new ones.
    fn fill_with_arrays(&mut self, arrays: &[Reference], length: i32) -> Step<Vec<Reference>> {
        let mut made = Vec::new();
        for &array in arrays {
            self.spend(CELL_COST * self.heap.length(array) as u64)?;
            for index in 0..self.heap.length(array) {
                let inner = self.heap.allocate_array(self.element_type(array), length);
                self.heap.write(Cell::Element(array, index), Value::Object(inner));
                made.push(inner);
            }
        }
        Ok(made)
    }

    pub(super) fn clone_array(&mut self, array: Reference) -> Step<Value> {
        let length = self.heap.length(array);
        self.spend(CELL_COST * length as u64)?;
        let copy = self.heap.allocate_array(self.heap.type_of(array), length);
        for index in 0..length {
            self.heap.write(Cell::Element(copy, index), self.heap.element(array, index));
        }
        Ok(Value::Object(copy))
    }

    pub(super) fn aaload(&mut self) -> Step {
        let index = self.pop_int()?;
        let array = self.pop_wanted(Want::ObjectArray)?;
        let element = self.load_element(array, index)?;
        self.frame.push(element)
    }

    pub(super) fn load_element(&mut self, array: Value, index: i32) -> Step<Value> {
        let array = self.indexable(array, index)?;
        Ok(self.heap.element(array, index))
    }

    /// Arrays are covariant, so only a run-time check keeps the heap well typed.
    pub(super) fn store_element(&mut self, array: Value, index: i32, value: Value) -> Step {
        let array = self.indexable(array, index)?;
        let element = self.element_type(array);
        if element.is_reference() {
            let object = value.object();
            let fits = object.map_or(Ok(true), |object| self.is_instance(object, element))?;
            let class = object.map_or(element, |object| self.heap.type_of(object));
            self.require(Check::ArrayStore, fits, || class.to_string())?;
        }
        self.heap.write(Cell::Element(array, index), value);
        Ok(())
    }

    fn indexable(&mut self, array: Value, index: i32) -> Step<Reference> {
        let array = self.not_null(array)?;
        let length = self.heap.length(array);
        let message = || format!("Index {index} out of bounds for length {length}");
        self.require(Check::Bounds, (0..length).contains(&index), message)?;
        Ok(array)
    }

    fn element_type(&self, array: Reference) -> Type {
        self.heap.type_of(array).element().expect("the operand's tag has been checked")
    }
}
