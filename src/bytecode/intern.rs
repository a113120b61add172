//! Process-wide tables that give each distinct byte string one small, permanent value.

use std::cell::Cell;
use std::hash::BuildHasher;
use std::sync::{Mutex, PoisonError};

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

const SHARDS: usize = 64;
const RECENT_ENTRIES: usize = 1 << 13;

/// A value that stands for the bytes it was made from.
pub(super) trait Interned: Copy {
    fn key(self) -> &'static [u8];
}

/// The table shared by all threads. Entries keep part of their hash, so growing reads no key.
pub(super) struct Table<T> {
    shards: [Mutex<HashTable<(u32, T)>>; SHARDS],
}

/// One thread's latest lookups, which spare it most of the locks.
pub(super) struct Recent<T>(Box<[Cell<Option<(u32, T)>>]>);

impl<T: Interned> Recent<T> {
    pub(super) fn new() -> Self {
        Self(vec![Cell::new(None); RECENT_ENTRIES].into())
    }
}

impl<T: Interned> Table<T> {
    pub(super) const fn new() -> Self {
        Self { shards: [const { Mutex::new(HashTable::new()) }; SHARDS] }
    }

    /// The value for `key`, made by `create` the first time. A refusal is not remembered.
    pub(super) fn intern(
        &self,
        recent: &Recent<T>,
        key: &[u8],
        create: impl FnOnce() -> Option<T>,
    ) -> Option<T> {
        let hash = short_hash(key);
        let cached = &recent.0[hash as usize % RECENT_ENTRIES];
        if let Some((cached_hash, value)) = cached.get()
            && cached_hash == hash
            && value.key() == key
        {
            return Some(value);
        }
        let value = self.find_or_insert(hash, key, create)?;
        cached.set(Some((hash, value)));
        Some(value)
    }

    pub(super) fn insert(&self, value: T) {
        self.find_or_insert(short_hash(value.key()), value.key(), || Some(value));
    }

    fn find_or_insert(
        &self,
        hash: u32,
        key: &[u8],
        create: impl FnOnce() -> Option<T>,
    ) -> Option<T> {
        let shard = &self.shards[(hash >> 16) as usize % SHARDS];
        let mut shard = shard.lock().unwrap_or_else(PoisonError::into_inner);
        let matches = |&(other, value): &(u32, T)| other == hash && value.key() == key;
        if let Some(&(_, value)) = shard.find(widen(hash), matches) {
            return Some(value);
        }
        let value = create()?;
        shard.insert_unique(widen(hash), (hash, value), |&(hash, _)| widen(hash));
        Some(value)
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
