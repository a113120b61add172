//! Writes zip files byte by byte, so that they can be odd or wrong in any way.

use std::io::Write;

use flate2::write::DeflateEncoder;
use flate2::{Compression, Crc};

#[derive(Clone)]
pub struct Entry {
    pub name: Vec<u8>,
    pub flags: u16,
    pub method: u16,
    pub data: Vec<u8>,
    pub size: u64,
    pub crc: u32,
    /// The extra field of the local header alone.
    pub padding: Vec<u8>,
}

pub const DATA_DESCRIPTOR: u16 = 8;

pub fn stored(name: impl AsRef<[u8]>, bytes: impl AsRef<[u8]>) -> Entry {
    let (name, data) = (name.as_ref().to_vec(), bytes.as_ref().to_vec());
    let mut crc = Crc::new();
    crc.update(&data);
    let (size, crc) = (data.len() as u64, crc.sum());
    Entry { name, flags: 0, method: 0, data, size, crc, padding: Vec::new() }
}

pub fn deflated(name: impl AsRef<[u8]>, bytes: impl AsRef<[u8]>) -> Entry {
    let mut encoder = DeflateEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(bytes.as_ref()).unwrap();
    Entry { method: 8, data: encoder.finish().unwrap(), ..stored(name, bytes) }
}

/// Little-endian numbers, each with its width.
fn fields(fields: &[(u64, usize)]) -> Vec<u8> {
    fields.iter().flat_map(|&(value, width)| value.to_le_bytes().into_iter().take(width)).collect()
}

impl Entry {
    /// What the local header and the directory both say, from the version to the name's length.
    fn heading(&self, sums: [u64; 3]) -> Vec<u8> {
        let start = [(20, 2), (self.flags.into(), 2), (self.method.into(), 2), (0, 4)];
        fields(&[&start[..], &sums.map(|sum| (sum, 4)), &[(self.name.len() as u64, 2)]].concat())
    }

    fn sums(&self) -> [u64; 3] {
        [self.crc.into(), self.data.len() as u64, self.size]
    }

    fn local(&self) -> Vec<u8> {
        let (sums, descriptor) = match self.flags & DATA_DESCRIPTOR {
            0 => (self.sums(), Vec::new()),
            _ => ([0; 3], [b"PK\x07\x08", &*fields(&self.sums().map(|sum| (sum, 4)))].concat()),
        };
        let heading = [self.heading(sums), fields(&[(self.padding.len() as u64, 2)])].concat();
        [b"PK\x03\x04", &*heading, &self.name, &self.padding, &self.data, &descriptor].concat()
    }

    fn central(&self, offset: u64, zip64: bool) -> Vec<u8> {
        let [crc, packed, size] = self.sums();
        let wide = fields(&[(1, 2), (24, 2), (size, 8), (packed, 8), (offset, 8)]);
        let (sums, offset, extra) = match zip64 {
            true => ([crc, u64::MAX, u64::MAX], u64::MAX, wide),
            false => (self.sums(), offset, Vec::new()),
        };
        let rest = fields(&[(extra.len() as u64, 2), (0, 6), (0, 4), (offset, 4)]);
        [b"PK\x01\x02\x14\x00", &*self.heading(sums), &rest, &self.name, &extra].concat()
    }
}

#[derive(Default)]
pub struct Layout<'a> {
    pub zip64: bool,
    /// Bytes before the zip that its offsets count.
    pub counted_prefix: &'a [u8],
    pub comment: &'a [u8],
}

impl Layout<'_> {
    pub fn zip(&self, entries: &[Entry]) -> Vec<u8> {
        let (mut bytes, mut directory) = (self.counted_prefix.to_vec(), Vec::new());
        for entry in entries {
            directory.extend(entry.central(bytes.len() as u64, self.zip64));
            bytes.extend(entry.local());
        }
        let [mut count, mut size, mut offset] =
            [entries.len(), directory.len(), bytes.len()].map(|number| number as u64);
        bytes.extend(directory);
        if self.zip64 {
            let record = [44, 45 << 16 | 45, 0, count, count, size, offset];
            bytes.extend(b"PK\x06\x06");
            bytes
                .extend(fields(&record.into_iter().zip([8, 4, 8, 8, 8, 8, 8]).collect::<Vec<_>>()));
            bytes.extend(b"PK\x06\x07");
            bytes.extend(fields(&[(0, 4), (offset + size, 8), (1, 4)]));
            [count, size, offset] = [u64::MAX; 3];
        }
        let comment = self.comment.len() as u64;
        let end = fields(&[(0, 4), (count, 2), (count, 2), (size, 4), (offset, 4), (comment, 2)]);
        [&*bytes, b"PK\x05\x06", &end, self.comment].concat()
    }
}

pub fn zip(entries: &[Entry]) -> Vec<u8> {
    Layout::default().zip(entries)
}

pub fn jmod(entries: &[Entry]) -> Vec<u8> {
    [b"JM\x01\x00", &*zip(entries)].concat()
}
