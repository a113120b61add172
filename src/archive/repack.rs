//! A zip with some entries changed. Their order, names, times, extra fields and comments stay, and
//! so does whatever precedes the zip. An entry that is not changed is not even inflated.

use std::io::{self, Write};

use flate2::write::DeflateEncoder;
use flate2::{Compression, Crc};

use super::extent::Packing;
use super::zip::{
    self, END_SIGNATURE, END64_SIGNATURE, LOCAL_HEADER, LOCATOR_SIGNATURE, little_endian,
};
use super::{Blob, Entry, invalid};

const CENTRAL_RECORD: usize = 46;
const ZIP64_EXTRA: u64 = 1;
/// The flag which says that the checksum and the sizes follow the data.
const HAS_DESCRIPTOR: u8 = 1 << 3;

/// What is to become of an entry.
pub(crate) enum Change {
    Keep,
    Remove,
    Replace(Vec<u8>),
}

/// `changes` has one for each of `entries`, which are all those of the zip in `blob`.
pub(crate) fn repack(blob: &Blob, entries: &[Entry], changes: Vec<Change>) -> io::Result<Vec<u8>> {
    let (archive, prefix) = zip::locate(blob)?;
    let bytes = blob.to_vec()?;
    let mut records = part(&bytes, prefix + archive.directory_offset())?;
    let first = entries.iter().map(|entry| entry.extent.offset).min().unwrap_or(prefix);
    let mut out = bytes[..bytes.len() - part(&bytes, first)?.len()].to_vec();
    let (mut directory, mut count) = (Vec::new(), 0);
    for (entry, change) in entries.iter().zip(changes) {
        let mut central = Record::split(&mut records, CENTRAL_RECORD, 28)?;
        let mut rest = part(&bytes, entry.extent.offset)?;
        let local = Record::split(&mut rest, LOCAL_HEADER, 26)?;
        let (checksum, size, data) = match change {
            Change::Remove => continue,
            Change::Keep => {
                let checksum = little_endian(&central.fixed[16..20]) as u32;
                (checksum, entry.extent.size, take(&mut rest, entry.extent.packed)?.to_vec())
            }
            Change::Replace(new) => {
                (checksum(&new), new.len() as u64, pack(new, entry.extent.packing)?)
            }
        };
        let sums =
            [checksum, narrow(data.len() as u64)?, narrow(size)?].map(u32::to_le_bytes).concat();
        central.fixed[42..46].copy_from_slice(&narrow(out.len() as u64 - prefix)?.to_le_bytes());
        central.write(&sums, 8, &mut directory);
        local.write(&sums, 6, &mut out);
        out.extend(data);
        count += 1;
    }
    let end = prefix + archive.end_offset();
    let comment = archive.comment().remaining();
    let comment = take(&mut part(&bytes, end - comment)?, comment)?;
    let start = out.len() as u64 - prefix;
    out.extend(&directory);
    write_end(&mut out, count, start, directory.len() as u64, comment)?;
    Ok(out)
}

/// A local header or a record of the directory. From their flags to their lengths they are alike.
struct Record<'a> {
    fixed: Vec<u8>,
    name: &'a [u8],
    extra: &'a [u8],
    comment: &'a [u8],
}

impl<'a> Record<'a> {
    /// `lengths` is the offset of the lengths of what follows the `size` fixed bytes.
    fn split(bytes: &mut &'a [u8], size: usize, lengths: usize) -> io::Result<Self> {
        let fixed = take(bytes, size as u64)?;
        let length =
            |n: usize| fixed.get(lengths + 2 * n..lengths + 2 * n + 2).map_or(0, little_endian);
        let (name, extra, comment) =
            (take(bytes, length(0))?, take(bytes, length(1))?, take(bytes, length(2))?);
        Ok(Self { fixed: fixed.to_vec(), name, extra, comment })
    }

    /// With the checksum and the sizes in place, so with no data descriptor and no zip64 field.
    fn write(mut self, sums: &[u8], flags: usize, out: &mut Vec<u8>) {
        let extra = without_zip64(self.extra);
        self.fixed[flags] &= !HAS_DESCRIPTOR;
        self.fixed[flags + 8..flags + 20].copy_from_slice(sums);
        self.fixed[flags + 22..flags + 24].copy_from_slice(&(extra.len() as u16).to_le_bytes());
        out.extend([&self.fixed, self.name, &extra, self.comment].concat());
    }
}

fn without_zip64(mut fields: &[u8]) -> Vec<u8> {
    let mut kept = Vec::new();
    while let Some(header) = fields.first_chunk::<4>()
        && let Ok(field) = take(&mut fields, 4 + little_endian(&header[2..]))
    {
        kept.extend(if little_endian(&header[..2]) == ZIP64_EXTRA { &[] } else { field });
    }
    [&kept, fields].concat()
}

fn write_end(
    out: &mut Vec<u8>,
    count: u64,
    start: u64,
    size: u64,
    comment: &[u8],
) -> io::Result<()> {
    let short_count = u16::try_from(count).unwrap_or(u16::MAX);
    if short_count == u16::MAX {
        const REST_OF_RECORD: u64 = 44;
        const ZIP64_VERSIONS: [u8; 4] = [45, 0, 45, 0];
        out.extend(
            [END64_SIGNATURE, &REST_OF_RECORD.to_le_bytes(), &ZIP64_VERSIONS, &[0; 8]].concat(),
        );
        out.extend([count, count, size, start].map(u64::to_le_bytes).concat());
        out.extend(
            [LOCATOR_SIGNATURE, &[0; 4], &(start + size).to_le_bytes(), &1_u32.to_le_bytes()]
                .concat(),
        );
    }
    out.extend(
        [END_SIGNATURE, &[0; 4], &short_count.to_le_bytes(), &short_count.to_le_bytes()].concat(),
    );
    out.extend([narrow(size)?, narrow(start)?].map(u32::to_le_bytes).concat());
    out.extend([&(comment.len() as u16).to_le_bytes(), comment].concat());
    Ok(())
}

fn checksum(bytes: &[u8]) -> u32 {
    let mut crc = Crc::new();
    crc.update(bytes);
    crc.sum()
}

fn pack(bytes: Vec<u8>, packing: Packing) -> io::Result<Vec<u8>> {
    if packing == Packing::Stored {
        return Ok(bytes);
    }
    let mut encoder = DeflateEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(&bytes)?;
    encoder.finish()
}

fn narrow(number: u64) -> io::Result<u32> {
    let narrow = u32::try_from(number).ok().filter(|&number| number < u32::MAX);
    narrow.ok_or_else(|| invalid("an archive or entry of 4 GB or more cannot be written"))
}

fn part(bytes: &[u8], start: u64) -> io::Result<&[u8]> {
    let mut rest = bytes;
    take(&mut rest, start).map(|_| rest)
}

fn take<'a>(bytes: &mut &'a [u8], count: u64) -> io::Result<&'a [u8]> {
    let taken = usize::try_from(count).ok().and_then(|count| bytes.split_off(..count));
    taken.ok_or_else(super::blob::past_the_end)
}
