//! Where an entry lies in its container, and how to get its bytes back.

use std::cell::RefCell;
use std::io;
use std::ops::Range;

use flate2::{Decompress, FlushDecompress, Status};
use rawzip::ReaderAt;

use super::blob::{Reader, past_the_end};
use super::{Blob, image, invalid, zeroed, zip};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Extent {
    /// Of the header before the data, if there is one.
    pub(super) offset: u64,
    pub(super) header: Header,
    pub(super) packing: Packing,
    /// What the directory says the data takes in the container.
    pub(crate) packed: u64,
    /// What the directory says it inflates to. No more than this is ever produced.
    pub(crate) size: u64,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Header {
    None,
    Zip,
    Image,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Packing {
    Stored,
    Deflated,
    Encrypted,
    /// By a zip compression method that no JVM reads.
    Other(u16),
}

/// The most that is read from a container at once.
const CHUNK: usize = 1 << 18;
/// Read beyond the data's own length, so that one read nearly always gets a header and its data.
const HEADER_ROOM: u64 = 320;
/// The inflater's fast loop stops this far from the end of its output.
const OUTPUT_ROOM: u64 = 288;
/// Enough of a deflated stream for its first Huffman tables and the bytes after them.
const PEEKED: u64 = 1024;

thread_local! {
    static INFLATER: RefCell<Inflater> =
        RefCell::new(Inflater { state: Decompress::new(false), input: Vec::new() });
}

impl Extent {
    /// The caller has made sure that it wants as much as `size`. As in a JVM, the checksum plays
    /// no part.
    pub(crate) fn read(&self, container: &Blob) -> io::Result<Vec<u8>> {
        if !self.is_compressed()? {
            return self.blob(container)?.to_vec();
        }
        let mut bytes = zeroed(self.size.saturating_add(OUTPUT_ROOM))?;
        let produced = self.inflate(container, self.packed, &mut bytes)?;
        if produced as u64 != self.size {
            let comparison = if produced as u64 > self.size { "more" } else { "less" };
            let size = self.size;
            return Err(invalid(format!(
                "it inflates to {comparison} than its stated {size} bytes"
            )));
        }
        bytes.truncate(produced);
        Ok(bytes)
    }

    /// The first bytes of the entry, at a cost that does not depend on its size.
    pub(crate) fn peek<const N: usize>(&self, container: &Blob) -> Option<[u8; N]> {
        if !self.is_compressed().ok()? {
            return self.blob(container).ok()?.start().ok();
        }
        let mut start = [0; N];
        let produced = self.inflate(container, self.packed.min(PEEKED), &mut start).ok()?;
        (produced == N).then_some(start)
    }

    /// The entry as a container in its turn. A stored one is read where it lies.
    pub(crate) fn blob(&self, container: &Blob) -> io::Result<Blob> {
        if self.is_compressed()? {
            return Ok(container.inflated(*self));
        }
        if self.packed != self.size {
            return Err(invalid("it is stored, but its two stated sizes differ"));
        }
        let header = match self.header {
            Header::None => 0,
            _ => self.header_len(&container.array_at::<{ zip::LOCAL_HEADER }>(self.offset)?)?,
        };
        container.slice(self.offset.saturating_add(header as u64), self.size)
    }

    /// An error if it is packed in a way that cannot be read.
    pub(crate) fn is_compressed(&self) -> io::Result<bool> {
        match self.packing {
            Packing::Stored => Ok(false),
            Packing::Deflated => Ok(true),
            Packing::Encrypted => Err(invalid("it is encrypted")),
            Packing::Other(method) => {
                Err(invalid(format!("it is compressed by method {method}, which no JVM reads")))
            }
        }
    }

    fn header_len(&self, start: &[u8]) -> io::Result<usize> {
        match self.header {
            Header::None => Ok(0),
            Header::Zip => zip::local_header_len(start),
            Header::Image => image::compression_header_len(start),
        }
    }

    /// Inflates the first `packed` bytes of the data until they end or `output` is full.
    fn inflate(&self, container: &Blob, packed: u64, output: &mut [u8]) -> io::Result<usize> {
        let reader = container.reader()?;
        let all = self.offset..container.len();
        INFLATER.with_borrow_mut(|inflater| {
            let filled = inflater.fill(&reader, all, packed.saturating_add(HEADER_ROOM))?;
            let header = self.header_len(&inflater.input[..filled])?;
            let start = self.offset + header as u64;
            let end = start.checked_add(packed).filter(|&end| end <= container.len());
            let data = start..end.ok_or_else(past_the_end)?;
            let buffered = header.min(filled)..(data.end - self.offset).min(filled as u64) as usize;
            inflater.run(&reader, data, buffered, output)
        })
    }
}

/// Kept by each thread from one entry to the next.
struct Inflater {
    state: Decompress,
    input: Vec<u8>,
}

impl Inflater {
    /// Reads up to `wanted` bytes from the start of `range`, and returns how many.
    fn fill(&mut self, reader: &Reader<'_>, range: Range<u64>, wanted: u64) -> io::Result<usize> {
        let available = range.end.checked_sub(range.start).ok_or_else(past_the_end)?;
        let count = available.min(wanted).min(CHUNK as u64) as usize;
        if self.input.len() < count {
            self.input.resize(count, 0);
        }
        reader.read_exact_at(&mut self.input[..count], range.start)?;
        Ok(count)
    }

    /// Inflates `data`, whose first bytes are `buffered` in the input already.
    fn run(
        &mut self,
        reader: &Reader<'_>,
        mut data: Range<u64>,
        mut buffered: Range<usize>,
        output: &mut [u8],
    ) -> io::Result<usize> {
        self.state.reset(false);
        let mut produced = 0;
        loop {
            data.start += buffered.len() as u64;
            let status = (self.state.decompress(
                &self.input[buffered],
                &mut output[produced..],
                FlushDecompress::None,
            ))
            .map_err(|_| invalid("its compressed data is corrupt"))?;
            produced = self.state.total_out() as usize;
            if status == Status::StreamEnd || data.is_empty() || produced == output.len() {
                return Ok(produced);
            }
            buffered = 0..self.fill(reader, data.clone(), u64::MAX)?;
        }
    }
}
