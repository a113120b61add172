//! Process-wide tables that give each distinct byte string one small, permanent value.

use std::cell::Cell;
use std::hash::BuildHasher;
use std::sync::{Mutex, PoisonError};

use bumpalo::Bump;
use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

const SHARDS: usize = 64;
const RECENT_ENTRIES: usize = 1 << 10;

/// A lookup costs what it misses in the cache. So an entry holds all but the bytes themselves,
/// with enough of their hash that neither a mismatch nor growing the table reads them.
#[derive(Clone, Copy)]
struct Entry<T> {
    hash: u32,
    key: &'static [u8],
    value: T,
}

/// The table shared by all threads.
pub(super) struct Table<T> {
    shards: [Mutex<HashTable<Entry<T>>>; SHARDS],
}

/// One thread's own part: its latest lookups, which spare it most of the locks, and the memory
/// for what it adds, where the names of one jar lie side by side.
pub(super) struct Recent<T> {
    entries: Vec<Cell<Option<Entry<T>>>>,
    arena: &'static Bump,
}

impl<T: Copy> Recent<T> {
    pub(super) fn new() -> Self {
        Self { entries: vec![Cell::new(None); RECENT_ENTRIES], arena: Box::leak(Box::default()) }
    }
}

impl<T> Entry<T> {
    fn is(&self, hash: u32, key: &[u8]) -> bool {
        self.hash == hash && self.key == key
    }
}

impl<T: Copy> Table<T> {
    pub(super) const fn new() -> Self {
        Self { shards: [const { Mutex::new(HashTable::new()) }; SHARDS] }
    }

    /// The value for `key`. The first time, `create` makes it in the arena, with a lasting copy
    /// of the key. A refusal is not remembered.
    #[inline]
    pub(super) fn intern(
        &self,
        recent: &Recent<T>,
        key: &[u8],
        create: impl FnOnce(&'static Bump) -> Option<(&'static [u8], T)>,
    ) -> Option<T> {
        let hash = short_hash(key);
        let cached = &recent.entries[hash as usize % RECENT_ENTRIES];
        if let Some(entry) = cached.get().filter(|entry| entry.is(hash, key)) {
            return Some(entry.value);
        }
        let entry = self.find_or_insert(hash, key, || create(recent.arena))?;
        cached.set(Some(entry));
        Some(entry.value)
    }

    pub(super) fn insert(&self, key: &'static [u8], value: T) {
        self.find_or_insert(short_hash(key), key, || Some((key, value)));
    }

    fn find_or_insert(
        &self,
        hash: u32,
        key: &[u8],
        create: impl FnOnce() -> Option<(&'static [u8], T)>,
    ) -> Option<Entry<T>> {
        let shard = &self.shards[(hash >> 16) as usize % SHARDS];
        let mut shard = shard.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(&entry) = shard.find(widen(hash), |entry| entry.is(hash, key)) {
            return Some(entry);
        }
        let (key, value) = create()?;
        let entry = Entry { hash, key, value };
        shard.insert_unique(widen(hash), entry, |entry| widen(entry.hash));
        Some(entry)
    }
}

fn short_hash(key: &[u8]) -> u32 {
    let hash = FxBuildHasher.hash_one(key);
    (hash ^ (hash >> 32)) as u32
}

/// `hashbrown` reads both ends of a 64-bit hash.
fn widen(hash: u32) -> u64 {
    u64::from(hash).wrapping_mul(0x9E37_79B9_7F4A_7C15)
}
