//! The JDK's `lib/modules`, a "jimage".
//!
//! The file is a header, a perfect hash table from names to locations, the locations, their
//! strings, and then the data. Numbers are in the byte order of the machine that it is for.

use std::io;
use std::ops::Range;

use super::extent::{Header, Packing};
use super::{Blob, Entry, Extent, invalid};

const MAGIC: u32 = 0xCAFE_DADA;
const MAJOR_VERSION: u32 = 1;
const HEADER_LEN: usize = 28;
const HASH_MULTIPLIER: u32 = 0x0100_0193;

/// A string of an image is a part of a file name.
const LONGEST_STRING: usize = 1024;

/// What stands before compressed data: the image's own header, and then zlib's.
const COMPRESSION_HEADER: usize = 29;
const ZLIB_HEADER: usize = 2;

pub(crate) struct Image {
    blob: Blob,
    big_endian: bool,
    /// Everything before the data.
    index: Vec<u8>,
    slots: usize,
    locations: Range<usize>,
}

/// The attributes of a resource. Those that are parts of its name are offsets of strings.
#[derive(Default)]
struct Location {
    module: u64,
    parent: u64,
    base: u64,
    extension: u64,
    offset: u64,
    compressed: u64,
    size: u64,
}

impl Image {
    pub(super) fn has_magic(start: &[u8]) -> bool {
        start.starts_with(&MAGIC.to_le_bytes()) || start.starts_with(&MAGIC.to_be_bytes())
    }

    /// Whether it is big-endian, its number of slots, and the sizes of its locations and strings.
    fn header(blob: &Blob) -> io::Result<(bool, [u64; 3])> {
        let header = blob.slice(0, blob.len().min(HEADER_LEN as u64))?.to_vec()?;
        let big_endian = header.starts_with(&MAGIC.to_be_bytes());
        let field = |number: usize| word(&header, 4 * number, big_endian).unwrap_or_default();
        if field(0) != MAGIC || field(1) >> 16 != MAJOR_VERSION {
            return Err(invalid("it is not a module image of a known version"));
        }
        Ok((big_endian, [4, 5, 6].map(|number| field(number).into())))
    }

    /// Reads only the first few bytes.
    pub(crate) fn check(blob: &Blob) -> io::Result<()> {
        Self::header(blob).map(drop)
    }

    pub(crate) fn open(blob: Blob) -> io::Result<Self> {
        let (big_endian, [slots, locations, strings]) = Self::header(&blob)?;
        let start = HEADER_LEN as u64 + 8 * slots;
        let index = blob.slice(0, start + locations + strings)?.to_vec()?;
        let locations = start as usize..(start + locations) as usize;
        Ok(Self { blob, big_endian, index, slots: slots as usize, locations })
    }

    /// Requires every resource to lie in the file, and to be packed in a way that can be read.
    pub(crate) fn check_resources(&self) -> io::Result<()> {
        for slot in 0..self.slots {
            let Location { offset, compressed, size, .. } =
                self.location(slot).ok_or_else(|| invalid("its index is corrupt"))?;
            let start = offset.saturating_add(self.index.len() as u64);
            if start.saturating_add(if compressed == 0 { size } else { compressed })
                > self.blob.len()
            {
                return Err(invalid("it is cut short"));
            }
            if compressed != 0 {
                compression_header_len(&self.blob.array_at::<{ COMPRESSION_HEADER + 1 }>(start)?)?;
            }
        }
        Ok(())
    }

    /// The bytes of the class with this internal name, whichever module has it.
    pub(crate) fn class(&self, name: &[u8]) -> Option<(&Blob, Extent)> {
        let in_module = |module: &[u8]| self.find(&[module, b"/", name, b".class"].concat());
        let extent = in_module(b"java.base").or_else(|| {
            let package = &name[..name.iter().rposition(|&byte| byte == b'/')?];
            self.modules_of(package)?.into_iter().find_map(in_module)
        })?;
        Some((&self.blob, extent))
    }

    /// The bytes of each module's `module-info.class`.
    pub(crate) fn descriptors(&self) -> impl Iterator<Item = (&Blob, Extent)> {
        let entries = (0..self.slots).filter_map(|slot| self.entry(slot));
        entries
            .filter(|entry| entry.name[module_of(entry).len()..] == *b"/module-info.class")
            .map(|entry| (&self.blob, entry.extent))
    }

    /// The image lists a package's modules as pairs of a flag and the offset of a name.
    fn modules_of(&self, package: &[u8]) -> Option<Vec<&[u8]>> {
        let dotted = package.iter().map(|&byte| if byte == b'/' { b'.' } else { byte });
        let extent = self.find(&b"packages/".iter().copied().chain(dotted).collect::<Vec<_>>())?;
        let pairs = (extent.size <= self.blob.len()).then(|| extent.read(&self.blob))?.ok()?;
        let module = |pair| self.string(word(pair, 4, self.big_endian)?.into());
        pairs.chunks_exact(8).map(module).collect()
    }

    /// Adds each resource as `MODULE/PATH`, in the order of their data.
    pub(super) fn list(&self, entries: &mut Vec<Entry>) -> io::Result<()> {
        let mut sound = true;
        for slot in 0..self.slots {
            match self.entry(slot) {
                // These two hold the image's own tree of folders.
                Some(entry) if matches!(module_of(&entry), b"" | b"modules" | b"packages") => {}
                Some(entry) => entries.push(entry),
                None => sound = false,
            }
        }
        entries.sort_by_key(|entry| entry.extent.offset);
        if sound { Ok(()) } else { Err(invalid("its index is corrupt")) }
    }

    fn find(&self, name: &[u8]) -> Option<Extent> {
        let slot_by = |seed: u32| {
            let step = |hash: u32, &byte| hash.wrapping_mul(HASH_MULTIPLIER) ^ u32::from(byte);
            let hash = b"/".iter().chain(name).fold(seed, step) & 0x7FFF_FFFF;
            (hash as usize).checked_rem(self.slots)
        };
        let slot = match self.word(HEADER_LEN + 4 * slot_by(HASH_MULTIPLIER)?)? as i32 {
            0 => return None,
            direct @ ..0 => !direct as usize,
            seed => slot_by(seed as u32)?,
        };
        self.entry(slot).filter(|entry| *entry.name == *name).map(|entry| entry.extent)
    }

    fn entry(&self, slot: usize) -> Option<Entry> {
        let location = self.location(slot)?;
        let mut name = Vec::new();
        for folder in [location.module, location.parent] {
            match self.string(folder)? {
                b"" => {}
                folder => name.extend(folder.iter().chain(b"/")),
            }
        }
        name.extend(self.string(location.base)?);
        match self.string(location.extension)? {
            b"" => {}
            extension => name.extend(b".".iter().chain(extension)),
        }
        let (header, packing, packed) = match location.compressed {
            0 => (Header::None, Packing::Stored, location.size),
            all => {
                let packed = all.checked_sub((COMPRESSION_HEADER + ZLIB_HEADER) as u64)?;
                (Header::Image, Packing::Deflated, packed)
            }
        };
        let offset = location.offset.checked_add(self.index.len() as u64)?;
        let extent = Extent { offset, header, packing, packed, size: location.size };
        Some(Entry { name: name.into(), extent })
    }

    /// Each attribute is a byte with its kind and length, and then a big-endian value.
    fn location(&self, slot: usize) -> Option<Location> {
        let slot = (slot < self.slots).then_some(slot)?;
        let start = self.word(HEADER_LEN + 4 * (self.slots + slot))?;
        let mut rest = self.index[self.locations.clone()].get(start as usize..)?;
        let mut location = Location::default();
        // There are 32 kinds, and a location has each at most once.
        for _ in 0..32 {
            let (&tag, after) = rest.split_first()?;
            let mut unknown = 0;
            let attribute = match tag >> 3 {
                0 => return Some(location),
                1 => &mut location.module,
                2 => &mut location.parent,
                3 => &mut location.base,
                4 => &mut location.extension,
                5 => &mut location.offset,
                6 => &mut location.compressed,
                7 => &mut location.size,
                _ => &mut unknown,
            };
            let value;
            (value, rest) = after.split_at_checked(usize::from(tag & 7) + 1)?;
            *attribute = value.iter().fold(0, |value, &byte| value << 8 | u64::from(byte));
        }
        None
    }

    fn string(&self, offset: u64) -> Option<&[u8]> {
        let rest = self.index[self.locations.end..].get(usize::try_from(offset).ok()?..)?;
        Some(&rest[..rest.iter().take(LONGEST_STRING).position(|&byte| byte == 0)?])
    }

    fn word(&self, at: usize) -> Option<u32> {
        word(&self.index, at, self.big_endian)
    }
}

fn module_of(entry: &Entry) -> &[u8] {
    entry.name.split(|&byte| byte == b'/').next().unwrap_or_default()
}

fn word(bytes: &[u8], at: usize, big_endian: bool) -> Option<u32> {
    let word = *bytes.get(at..)?.first_chunk()?;
    Some(if big_endian { u32::from_be_bytes(word) } else { u32::from_le_bytes(word) })
}

/// The length of what stands before the deflated data of a compressed resource.
pub(super) fn compression_header_len(start: &[u8]) -> io::Result<usize> {
    const ZLIB_DEFLATE: u8 = 0x78;
    match start.get(COMPRESSION_HEADER) {
        Some(&ZLIB_DEFLATE) => Ok(COMPRESSION_HEADER + ZLIB_HEADER),
        _ => Err(invalid("it is compressed, but not by `jlink`'s zip compression")),
    }
}
