//! Containers of classes: zip files (jar, war, jmod) and the JDK's `lib/modules`.
//!
//! Nothing is read whole. A container is a [`Blob`], read at any position from any thread, and
//! its directory gives an [`Extent`] for each entry.

mod blob;
mod extent;
mod image;
mod repack;
mod signature;
mod zip;

use std::io;

pub(crate) use blob::Blob;
pub(crate) use extent::Extent;
pub(crate) use image::Image;
pub(crate) use repack::{Change, repack};
pub(crate) use signature::without_digests;

#[derive(Clone, Debug)]
pub(crate) struct Entry {
    /// As it is written, which need not be UTF-8.
    pub(crate) name: Box<[u8]>,
    pub(crate) extent: Extent,
}

/// The entries of a container, in its own order. Names may repeat.
#[derive(Debug, Default)]
pub(crate) struct Directory {
    pub(crate) entries: Vec<Entry>,
    /// What kept the rest from being listed.
    pub(crate) error: Option<io::Error>,
}

impl Directory {
    /// Lists either kind of container.
    pub(crate) fn of(blob: &Blob) -> Self {
        let mut entries = Vec::new();
        let listed = match blob.start::<4>() {
            Ok(start) if Image::has_magic(&start) => {
                Image::open(blob.clone()).and_then(|image| image.list(&mut entries))
            }
            _ => zip::list(blob, &mut entries),
        };
        Self { entries, error: listed.err() }
    }
}

/// Whether `blob` is a container, sound or not, to judge by its contents.
pub(crate) fn is_container(blob: &Blob) -> bool {
    let has_magic = |start: [u8; 4]| Image::has_magic(&start) || zip::has_magic(&start);
    blob.start().is_ok_and(has_magic) || zip::locate(blob).is_ok()
}

fn invalid(message: impl Into<String>) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, message.into())
}

/// A buffer whose size an input has chosen, and which there may be no room for.
fn zeroed(size: u64) -> io::Result<Vec<u8>> {
    let size = usize::try_from(size).map_err(|_| io::ErrorKind::OutOfMemory)?;
    let mut buffer = Vec::new();
    buffer.try_reserve_exact(size)?;
    buffer.resize(size, 0);
    Ok(buffer)
}
