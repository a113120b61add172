//! Process-wide tables that give each distinct byte string one permanent number, without a lock.

use std::alloc::{Layout, handle_alloc_error};
use std::hash::BuildHasher;
use std::sync::OnceLock;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::{AcqRel, Acquire};

use bumpalo::Bump;
use foldhash::fast::RandomState;

use super::ty::FIRST_PRIMITIVE;

const LEVELS: usize = 4;
/// How far from its home a key may lie.
const PROBES: usize = 64;

thread_local! {
    /// For what this thread adds, so that the texts of one jar lie side by side.
    static ARENA: &'static Bump = Box::leak(Box::default());
}

pub(super) trait Keyed {
    fn key(&self) -> &[u8];
}

/// Each level has eight times the slots of the one before. None is ever rehashed: a key that finds
/// no room goes on to the next. Only the pages that are touched take memory.
pub(super) struct Table<T, const FIRST_BITS: u32 = 21> {
    /// Seeded anew in each process, so that no input can aim its names at one slot.
    hasher: RandomState,
    /// A slot is zero, or the upper half of a hash above one more than a number.
    levels: [OnceLock<Box<[AtomicU64]>>; LEVELS],
    values: boxcar::Vec<T>,
}

impl Keyed for &'static [u8] {
    fn key(&self) -> &[u8] {
        self
    }
}

impl<T: Keyed, const FIRST_BITS: u32> Table<T, FIRST_BITS> {
    pub(super) fn new() -> Self {
        Self { hasher: RandomState::default(), levels: Default::default(), values: boxcar::vec![] }
    }

    #[inline]
    pub(super) fn get(&self, number: u32) -> &T {
        &self.values[number as usize]
    }

    /// The number and value for `key`. The first time, `create` makes the value in an arena. A
    /// refusal is not remembered.
    #[inline]
    pub(super) fn intern(
        &self,
        key: &[u8],
        create: impl Fn(&'static Bump) -> Option<T>,
    ) -> Option<(u32, &T)> {
        let hash = self.hasher.hash_one(key);
        let mut made = None;
        for (level, bits) in self.levels.iter().zip((FIRST_BITS..).step_by(3)) {
            let slots = level.get_or_init(|| zeroed(1 << bits));
            for step in 0..PROBES {
                let slot = &slots[(hash as usize).wrapping_add(step) & (slots.len() - 1)];
                let mut held = slot.load(Acquire);
                if held == 0 {
                    let ours = match made {
                        Some(ours) => ours,
                        None => *made.insert(self.add(hash, &create)?),
                    };
                    // If another thread comes first with the same key, our value is never used.
                    held = slot.compare_exchange(0, ours, AcqRel, Acquire).err().unwrap_or(ours);
                }
                let number = held as u32 - 1;
                if held >> 32 == hash >> 32 && self.get(number).key() == key {
                    return Some((number, self.get(number)));
                }
            }
        }
        unreachable!("the last level has four slots for each number")
    }

    /// Stores a new value, and gives what its slot is to hold.
    #[inline(never)]
    fn add(&self, hash: u64, create: &impl Fn(&'static Bump) -> Option<T>) -> Option<u64> {
        let number = self.values.push(create(ARENA.with(|&arena| arena))?);
        assert!(number < FIRST_PRIMITIVE as usize, "out of memory for names");
        Some(hash >> 32 << 32 | (number as u64 + 1))
    }
}

/// Fails as any other allocation does, where `bytemuck` would panic.
fn zeroed<T: bytemuck::Zeroable>(length: usize) -> Box<[T]> {
    let layout = || Layout::array::<T>(length).unwrap_or(Layout::new::<T>());
    bytemuck::try_zeroed_slice_box(length).unwrap_or_else(|()| handle_alloc_error(layout()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn racing_threads_agree_on_every_level() {
        let table = Table::<&[u8], 6>::new();
        let number = |key: u32| {
            let key = key.to_le_bytes();
            let (number, text) = table.intern(&key, |arena| Some(arena.alloc_slice_copy(&key)))?;
            (*text == key).then_some(number)
        };
        let all = || (0..8000).map(|key| number(key).unwrap()).collect::<Vec<_>>();
        let (here, there) = std::thread::scope(|scope| {
            let there = scope.spawn(all);
            (all(), there.join().unwrap())
        });
        assert_eq!(here, there);
        assert!(table.levels.iter().all(|level| level.get().is_some()));
    }
}
