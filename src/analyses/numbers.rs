//! Integers: the range of each, and how far it lies from the lengths of some arrays.
//!
//! An array stands for its own length, so `i < a.length` is a fact about the difference `i - a`.

use super::interval::Interval;
use super::state::State;
use super::value::{Id, Value};
use crate::bytecode::Opcode;

/// How many arrays one number is held against.
pub(super) const MOST_OFFSETS: usize = 8;

impl State {
    pub(super) fn range(&self, number: Id) -> Interval {
        let value = &self.values[number];
        let implied =
            value.offsets.iter().map(|&(array, offset)| self.values[array].range + offset);
        implied.fold(value.range, Interval::meet)
    }

    pub(super) fn difference(&self, x: Id, y: Id) -> Interval {
        if x == y {
            return Interval::ZERO;
        }
        let through = self.anchors(x).flat_map(|(array, from_x)| {
            self.anchors(y).filter(move |&(other, _)| other == array).map(move |(_, y)| from_x - y)
        });
        through.fold(self.range(x) - self.range(y), Interval::meet)
    }

    /// The offsets of a number, and for an array also the one from itself.
    fn anchors(&self, number: Id) -> impl Iterator<Item = (Id, Interval)> + '_ {
        let value = &self.values[number];
        value
            .offsets
            .iter()
            .copied()
            .chain(value.is_reference().then_some((number, Interval::ZERO)))
    }

    /// Learns that `x - y` lies in `difference`. False if it cannot.
    #[must_use]
    pub(super) fn assume(&mut self, x: Id, y: Id, difference: Interval) -> bool {
        let difference = difference.meet(self.difference(x, y));
        !difference.is_empty() && self.follow(x, y, difference) && self.follow(y, x, -difference)
    }

    #[must_use]
    pub(super) fn assume_unequal(&mut self, x: Id, y: Id) -> bool {
        for (zero, other) in [(x, y), (y, x)] {
            if self.range(zero) == Interval::ZERO {
                self.values[other].zero = Some(false);
            }
        }
        match self.difference(x, y) {
            Interval { low: 0, .. } => self.assume(x, y, Interval::at_least(1)),
            Interval { high: 0, .. } => self.assume(x, y, Interval::at_most(-1)),
            _ => true,
        }
    }

    /// Gives `x` what is known of `y`, moved by `difference`.
    fn follow(&mut self, x: Id, y: Id, difference: Interval) -> bool {
        let anchors: Vec<_> = self.anchors(y).filter(|&(array, _)| array != x).collect();
        for (array, offset) in anchors {
            let offset =
                (offset + difference).meet(self.values[x].offset(array).unwrap_or(Interval::ALL));
            let offsets = &mut self.values[x].offsets;
            offsets.retain(|&(other, _)| other != array);
            offsets.insert(0, (array, offset));
            offsets.truncate(MOST_OFFSETS);
        }
        self.confine(x, self.range(y) + difference)
    }

    /// Learns that `number` lies in `range`, and what that says of arrays. False if it cannot.
    #[must_use]
    pub(super) fn confine(&mut self, number: Id, range: Interval) -> bool {
        let range = range.meet(self.range(number));
        self.values[number].range = range;
        let value = &self.values[number];
        let is_refuted = range == Interval::ZERO && value.is_nonzero() && !value.is_reference();
        let mut offsets = self.values[number].offsets.clone().into_iter();
        !range.is_empty()
            && !is_refuted
            && offsets.all(|(array, offset)| {
                let length = &mut self.values[array].range;
                *length = length.meet(range - offset);
                !offset.is_empty() && !length.is_empty()
            })
    }

    /// Pushes the `int` that `opcode` makes of `operands`. False if there can be none.
    #[must_use]
    pub(super) fn compute(&mut self, opcode: Opcode, operands: &[Id]) -> bool {
        use Opcode::*;
        match (opcode, operands) {
            (Arraylength, &[array]) => self.push_near(Interval::LENGTH, &[(array, Interval::ZERO)]),
            (Inc, &[x]) => self.push_sum(x, Interval::point(1)),
            (Iadd, &[x, y]) => {
                let (of_x, of_y) = (self.range(x), self.range(y));
                self.push_near(of_x + of_y, &[(x, of_y), (y, of_x)])
            }
            (Isub, &[x, y]) => self.push_near(self.difference(x, y), &[(x, -self.range(y))]),
            (Iand, &[x, y]) => {
                let masks = [x, y].into_iter().filter(|&mask| self.range(mask).low >= 0);
                let below: Vec<_> = masks.map(|mask| (mask, Interval::at_most(0))).collect();
                self.push_near(
                    if below.is_empty() { Interval::INT } else { Interval::LENGTH },
                    &below,
                )
            }
            (Irem, &[x, y]) if self.range(x).low >= 0 && self.range(y).low >= 0 => {
                self.push_near(Interval::LENGTH, &[(y, Interval::at_most(-1))])
            }
            (Idiv | Ishr | Iushr, &[x, y]) => self.push_quotient(opcode, x, self.range(y)),
            (Baload | I2b, _) => self.push_near(Interval::new(-128, 127), &[]),
            (Saload | I2s, _) => self.push_near(Interval::new(-32768, 32767), &[]),
            (Caload | I2c, _) => self.push_near(Interval::new(0, 65535), &[]),
            _ => self.push_near(Interval::INT, &[]),
        }
    }

    #[must_use]
    pub(super) fn push_sum(&mut self, x: Id, addend: Interval) -> bool {
        self.push_near(self.range(x) + addend, &[(x, addend)])
    }

    fn push_quotient(&mut self, opcode: Opcode, x: Id, by: Interval) -> bool {
        let dividend = self.range(x);
        let divisor = if opcode == Opcode::Idiv { by.low } else { 1 << (by.low & 31) };
        if !by.is_point() || divisor < 1 {
            self.push_near(Interval::INT, &[])
        } else if dividend.low >= 0 {
            let range = Interval::new(dividend.low / divisor, dividend.high / divisor);
            let shrinks = dividend.low > 0 && divisor > 1;
            self.push_near(range, &[(x, Interval::at_most(-i64::from(shrinks)))])
        } else if opcode == Opcode::Iushr {
            self.push_near(Interval::new(0, i64::from(u32::MAX) / divisor), &[])
        } else {
            self.push_near(Interval::INT, &[])
        }
    }

    /// Pushes a result in `range`, at these distances from other numbers. If it may wrap around,
    /// none of that holds.
    fn push_near(&mut self, range: Interval, distances: &[(Id, Interval)]) -> bool {
        let result = self.push(Value::int(Interval::INT));
        !Interval::INT.contains(range)
            || (self.confine(result, range)
                && distances.iter().all(|&(other, distance)| self.follow(result, other, distance)))
    }
}
