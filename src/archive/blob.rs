//! Runs of bytes that are read by position, with a bound on how many are open at once.

use std::collections::VecDeque;
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use rawzip::{FileReader, ReaderAt};

use super::{Extent, invalid, zeroed};
use crate::limits::{INFLATED_BYTES_KEPT, OPEN_ARCHIVES};

/// A file, a buffer or an entry of another blob, or a part of one. It is cheap to clone.
#[derive(Clone)]
pub(crate) struct Blob {
    store: Arc<Store>,
    start: u64,
    len: u64,
}

enum Store {
    Memory(Vec<u8>),
    /// Opened when it is read, and closed again to make room for others.
    Reopenable(Origin, Mutex<Option<Opened>>),
}

enum Origin {
    File(PathBuf),
    Compressed(Blob, Extent),
}

type Opened = Arc<dyn ReaderAt + Send + Sync>;

/// The stores that are open, oldest first, each with the memory that it holds.
static OPEN: Mutex<VecDeque<(Weak<Store>, u64)>> = Mutex::new(VecDeque::new());

impl Blob {
    /// A file, which is not opened yet.
    pub(crate) fn file(path: &Path) -> io::Result<Self> {
        Ok(Self::reopenable(Origin::File(path.to_owned()), path.metadata()?.len()))
    }

    pub(crate) fn memory(bytes: Vec<u8>) -> Self {
        Self { start: 0, len: bytes.len() as u64, store: Arc::new(Store::Memory(bytes)) }
    }

    /// What `extent` of this blob inflates to, which is not inflated yet.
    pub(super) fn inflated(&self, extent: Extent) -> Self {
        Self::reopenable(Origin::Compressed(self.clone(), extent), extent.size)
    }

    fn reopenable(origin: Origin, len: u64) -> Self {
        Self { store: Arc::new(Store::Reopenable(origin, Mutex::new(None))), start: 0, len }
    }

    pub(crate) fn len(&self) -> u64 {
        self.len
    }

    pub(super) fn slice(&self, start: u64, len: u64) -> io::Result<Self> {
        match start.checked_add(len) {
            Some(end) if end <= self.len => {
                Ok(Self { store: Arc::clone(&self.store), start: self.start + start, len })
            }
            _ => Err(past_the_end()),
        }
    }

    pub(crate) fn start<const N: usize>(&self) -> io::Result<[u8; N]> {
        self.array_at(0)
    }

    pub(super) fn array_at<const N: usize>(&self, offset: u64) -> io::Result<[u8; N]> {
        let mut bytes = [0; N];
        self.read_exact_at(&mut bytes, offset)?;
        Ok(bytes)
    }

    pub(crate) fn to_vec(&self) -> io::Result<Vec<u8>> {
        let mut bytes = zeroed(self.len)?;
        self.read_exact_at(&mut bytes, 0)?;
        Ok(bytes)
    }

    /// Opens it now, so that reading it will not need the inflater.
    pub(super) fn reader(&self) -> io::Result<Reader<'_>> {
        let opened = match &*self.store {
            Store::Memory(bytes) => return Ok(Reader { blob: self, from: From::Memory(bytes) }),
            Store::Reopenable(origin, slot) => self.open(origin, slot)?,
        };
        Ok(Reader { blob: self, from: From::Opened(opened) })
    }

    fn open(&self, origin: &Origin, slot: &Mutex<Option<Opened>>) -> io::Result<Opened> {
        // Held while inflating, so that threads which want the same archive inflate it once.
        let mut slot = lock(slot);
        if let Some(opened) = &*slot {
            return Ok(Arc::clone(opened));
        }
        let (opened, memory): (Opened, _) = match origin {
            Origin::File(path) => (Arc::new(FileReader::from(File::open(path)?)), 0),
            Origin::Compressed(parent, extent) => (Arc::new(extent.read(parent)?), extent.size),
        };
        *slot = Some(Arc::clone(&opened));
        drop(slot);
        for store in make_room_for(&self.store, memory) {
            if let Some(Store::Reopenable(_, slot)) = store.upgrade().as_deref() {
                lock(slot).take();
            }
        }
        Ok(opened)
    }
}

/// Records that `store` is open, and returns those that have to be closed.
fn make_room_for(store: &Arc<Store>, memory: u64) -> Vec<Weak<Store>> {
    let mut open = lock(&OPEN);
    open.retain(|(store, _)| store.strong_count() > 0);
    open.push_back((Arc::downgrade(store), memory));
    // Each thread may be at work on an archive of its own, which must not be inflated anew for
    // every class, however large it is.
    let threads = crate::threads::count();
    let mut closing = Vec::new();
    loop {
        let sizes = open.iter().map(|&(_, memory)| memory).filter(|&memory| memory > 0);
        let (inflated, files) = (sizes.clone().count(), open.len() - sizes.clone().count());
        let too_much = inflated > threads && sizes.sum::<u64>() > INFLATED_BYTES_KEPT;
        let close_file = files > OPEN_ARCHIVES;
        if !close_file && !too_much && inflated <= OPEN_ARCHIVES.max(threads) {
            return closing;
        }
        let oldest = open.iter().position(|&(_, memory)| (memory == 0) == close_file);
        closing.extend(oldest.and_then(|oldest| open.remove(oldest)).map(|(store, _)| store));
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(super) fn past_the_end() -> io::Error {
    invalid("its data lies past the end of the archive")
}

/// A blob that stays open.
pub(super) struct Reader<'a> {
    blob: &'a Blob,
    from: From<'a>,
}

enum From<'a> {
    Memory(&'a [u8]),
    Opened(Opened),
}

impl ReaderAt for Reader<'_> {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        let Some(left) = self.blob.len.checked_sub(offset) else { return Ok(0) };
        let wanted = left.min(buffer.len() as u64) as usize;
        let (buffer, offset) = (&mut buffer[..wanted], self.blob.start + offset);
        match &self.from {
            From::Memory(bytes) => bytes.read_at(buffer, offset),
            From::Opened(opened) => opened.read_at(buffer, offset),
        }
    }
}

impl ReaderAt for Blob {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        self.reader()?.read_at(buffer, offset)
    }
}
