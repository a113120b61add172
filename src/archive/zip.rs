//! The directory of a zip file, wherever in the file the zip starts.

use std::io;

use rawzip::{ErrorKind, ZipArchive, ZipFileHeaderRecord, ZipLocator};

use super::extent::{Header, Packing};
use super::{Blob, Entry, Extent, invalid};

const LOCAL_SIGNATURE: &[u8] = b"PK\x03\x04";
const CENTRAL_SIGNATURE: &[u8] = b"PK\x01\x02";
pub(super) const END_SIGNATURE: &[u8] = b"PK\x05\x06";
pub(super) const END64_SIGNATURE: &[u8] = b"PK\x06\x06";
pub(super) const LOCATOR_SIGNATURE: &[u8] = b"PK\x06\x07";
const JMOD_MAGIC: &[u8] = b"JM\x01\x00";

/// The lengths of records, without their names and comments.
pub(super) const LOCAL_HEADER: usize = 30;
const END_RECORD: usize = 22;
const END64_RECORD: usize = 56;
const LOCATOR: usize = 20;

/// A record of the directory has three fields of up to this length, and so has the final comment.
const LONGEST_FIELD: usize = u16::MAX as usize;

pub(super) fn has_magic(start: &[u8]) -> bool {
    [LOCAL_SIGNATURE, END_SIGNATURE, JMOD_MAGIC].iter().any(|magic| start.starts_with(magic))
}

/// Adds each entry to `entries`, up to the first record that is corrupt.
pub(super) fn list(blob: &Blob, entries: &mut Vec<Entry>) -> io::Result<()> {
    let (archive, prefix) = locate(blob)?;
    let mut buffer = vec![0; blob.len().min(4 * LONGEST_FIELD as u64) as usize];
    let mut records = archive.entries(&mut buffer);
    loop {
        match records.next_entry() {
            Ok(Some(record)) => entries.push(entry(&record, prefix)),
            Ok(None) => return Ok(()),
            Err(error) => {
                let message = format!("its directory is corrupt at entry {}", entries.len() + 1);
                return Err(io_error(error).unwrap_or_else(|| invalid(message)));
            }
        }
    }
}

fn entry(record: &ZipFileHeaderRecord<'_>, prefix: u64) -> Entry {
    let packing = match record.compression_method().as_u16() {
        _ if record.flags().is_encrypted() => Packing::Encrypted,
        0 => Packing::Stored,
        8 => Packing::Deflated,
        other => Packing::Other(other),
    };
    let extent = Extent {
        offset: record.local_header_offset().saturating_add(prefix),
        header: Header::Zip,
        packing,
        packed: record.compressed_size_hint(),
        size: record.uncompressed_size_hint(),
    };
    Entry { name: record.file_path().as_ref().into(), extent }
}

/// The zip in `blob`, and the length of what precedes it, such as a launch script.
pub(super) fn locate(blob: &Blob) -> io::Result<(ZipArchive<Blob>, u64)> {
    let tail_len = blob.len().min((END_RECORD + LONGEST_FIELD) as u64);
    let tail_start = blob.len() - tail_len;
    let tail = blob.slice(tail_start, tail_len)?.to_vec()?;
    // A comment may hold what looks like an end record, so each is tried, the last first.
    let records = tail.windows(END_RECORD).enumerate().rev();
    for (at, record) in records.filter(|(_, record)| record.starts_with(END_SIGNATURE)) {
        let at = tail_start + at as u64;
        let end = at + END_RECORD as u64 + little_endian(&record[20..22]);
        let Some(prefix) = prefix_len(blob, at, record).filter(|_| end <= blob.len()) else {
            continue;
        };
        if is_inside_another(blob, prefix) {
            break;
        }
        let zip = blob.slice(prefix, end - prefix)?;
        let record_end = at - prefix + END_RECORD as u64;
        if let Ok(archive) = ZipLocator::new().locate_in_reader(zip, &mut [0; 256], record_end) {
            return Ok((archive, prefix));
        }
    }
    Err(invalid(match blob.start::<4>() {
        Ok(start) if has_magic(&start) => "it is cut short, or its directory is corrupt",
        _ => "it is not a zip file",
    }))
}

/// Whether a zip starts before `prefix` and has not ended there. Then what was found is only a
/// stored entry of a zip that is cut short.
fn is_inside_another(blob: &Blob, prefix: u64) -> bool {
    let has = |signature, at| blob.array_at::<4>(at).is_ok_and(|bytes| bytes == signature);
    let has_ended = has(END_SIGNATURE, prefix.saturating_sub(END_RECORD as u64));
    prefix > 0 && has(LOCAL_SIGNATURE, 0) && !has_ended
}

/// How far the directory lies from where the end `record`, found at offset `at`, says it does.
///
/// `rawzip` works this out only without zip64, and only if nothing like a directory stands at
/// the stated offset, where a stored jar may well have its own.
fn prefix_len(blob: &Blob, at: u64, record: &[u8]) -> Option<u64> {
    let (end, size, offset) = match end64_record(blob, at) {
        Some((at, record)) => (at, little_endian(&record[40..48]), little_endian(&record[48..56])),
        None => (at, little_endian(&record[12..16]), little_endian(&record[16..20])),
    };
    let start = end.checked_sub(size)?;
    let is_directory = match size {
        0 => start == 0 || (start == 4 && blob.start::<4>().ok()? == JMOD_MAGIC),
        _ => blob.array_at::<4>(start).ok()? == CENTRAL_SIGNATURE,
    };
    start.checked_sub(offset).filter(|_| is_directory)
}

/// The zip64 end record that goes with the end record at offset `at`, and its own offset.
fn end64_record(blob: &Blob, at: u64) -> Option<(u64, [u8; END64_RECORD])> {
    let locator_at = at.checked_sub(LOCATOR as u64)?;
    let locator = blob.array_at::<LOCATOR>(locator_at).ok()?;
    let stated = little_endian(&locator.strip_prefix(LOCATOR_SIGNATURE)?[4..12]);
    [locator_at.checked_sub(END64_RECORD as u64)?, stated].into_iter().find_map(|at| {
        let record = blob.array_at::<END64_RECORD>(at).ok()?;
        record.starts_with(END64_SIGNATURE).then_some((at, record))
    })
}

/// The length of the local header that `start` begins with. Its sizes are not used: with a data
/// descriptor they are zero.
pub(super) fn local_header_len(start: &[u8]) -> io::Result<usize> {
    match start.first_chunk::<LOCAL_HEADER>() {
        Some(header) if header.starts_with(LOCAL_SIGNATURE) => {
            let (name, extra) = (little_endian(&header[26..28]), little_endian(&header[28..30]));
            Ok(LOCAL_HEADER + (name + extra) as usize)
        }
        _ => Err(invalid("it is not where the archive's directory says")),
    }
}

pub(super) fn little_endian(bytes: &[u8]) -> u64 {
    bytes.iter().rev().fold(0, |value, &byte| value << 8 | u64::from(byte))
}

fn io_error(error: rawzip::Error) -> Option<io::Error> {
    match error.into_kind() {
        ErrorKind::IO(error) if error.kind() != io::ErrorKind::UnexpectedEof => Some(error),
        _ => None,
    }
}
