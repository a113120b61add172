//! Past a limit the refusal names its flag, and the flag lifts it.

use std::fs::File;

use flate2::{Compress, Compression, FlushCompress};

use super::zip_bytes::{Entry, Layout, deflated, stored, zip};
use super::{Folder, assert_says, empty, rows, verdicts};

/// An entry that inflates to this many mebibytes of zeros.
fn zeros(name: &str, mebibytes: usize) -> Entry {
    let mut block = Vec::with_capacity(1 << 16);
    let mut compress = Compress::new(Compression::best(), false);
    compress.compress_vec(&vec![0; 1 << 20], &mut block, FlushCompress::Full).unwrap();
    let last_block = vec![0x03, 0x00];
    let data = [block.repeat(mebibytes), last_block].concat();
    Entry { data, size: (mebibytes as u64) << 20, ..deflated(name, b"") }
}

fn class() -> Entry {
    deflated("A.class", empty("A"))
}

fn nested(depth: usize, pack: impl Fn(Vec<u8>) -> Entry) -> Vec<u8> {
    (0..depth).fold(zip(&[class()]), |inner, _| zip(&[pack(inner)]))
}

/// Deflate can also hold bytes as they are.
fn quickly_deflated(inner: Vec<u8>) -> Entry {
    let mut data = Vec::with_capacity(inner.len() + 100);
    let mut compress = Compress::new(Compression::none(), false);
    compress.compress_vec(&inner, &mut data, FlushCompress::Finish).unwrap();
    Entry { method: 8, data, ..stored("a.jar", inner) }
}

/// With a gigabyte of address space, where that can be said.
fn rows_of(archive: Vec<u8>, flags: &[&str]) -> Vec<serde_json::Value> {
    let folder = Folder::with(&[("a.jar", archive)]);
    let arguments = [&["-j2", "a.jar"], flags].concat();
    #[cfg(target_os = "linux")]
    return rows(&mut folder.command_under("-v 1048576", &arguments));
    #[cfg(not(target_os = "linux"))]
    folder.rows(&arguments)
}

#[test]
fn an_entry_of_four_gigabytes_is_not_inflated() {
    let bomb = zeros("B.class", 4096);
    let entries = [
        Entry { name: "b.jar".into(), ..bomb.clone() },
        bomb.clone(),
        Entry { size: 100, ..bomb },
        class(),
    ];
    let rows = rows_of(Layout { zip64: true, ..Layout::default() }.zip(&entries), &[]);
    assert_says(&rows[0], "larger than 256M, the limit that `--max-entry-size` sets");
    assert_says(&rows[1], "more than 16M, the limit that `--max-class-size` sets");
    assert_says(&rows[2], "more than its stated 100 bytes");
    assert_eq!(verdicts(&rows[3..]), ["a.jar!/A.class ok"]);
}

#[test]
fn archives_nested_a_thousand_deep_stop_at_the_limit() {
    let stored = nested(1000, |inner| stored("a.jar", inner));
    for deep in [stored, nested(1000, quickly_deflated)] {
        let rows = rows_of(deep, &[]);
        assert_eq!(verdicts(&rows), [format!("a.jar{} rejected", "!/a.jar".repeat(9))]);
        assert_says(&rows[0], "more than 8 deep, the limit that `--max-nesting` sets");
    }
}

#[test]
fn an_archive_that_was_closed_is_opened_again_through_its_parents() {
    let deep = nested(63, quickly_deflated);
    let twice = zip(&[stored("a.jar", &deep), stored("b.jar", &deep)]);
    let rows = rows_of(twice, &["--max-nesting", "64"]);
    assert_eq!(rows.iter().map(|row| &row["verdict"]).collect::<Vec<_>>(), ["ok", "ok"]);
}

#[test]
fn inflation_is_counted_over_all_entries_at_every_depth() {
    let inner = deflated("b.jar", zip(&[zeros("Z.class", 1)]));
    let archive = zip(&[inner.clone(), inner.clone(), inner, class()]);
    let rows = rows_of(archive, &["--max-inflation", "3"]);
    let codes: Vec<_> = rows.iter().map(|row| row["errors"][0]["code"].as_str()).collect();
    assert_eq!(codes, [Some("E010"), Some("E010"), Some("E041"), None]);
    assert_says(&rows[2], "more than 3 times its size, the limit that `--max-inflation` sets");
}

#[test]
fn a_size_limit_holds_for_files_and_standard_input_to_the_byte() {
    let folder = Folder::with(&[("A.class", empty("A"))]);
    let size = empty("A").len();
    for (input, flag) in [("A.class", "--max-class-size"), ("-", "--max-entry-size")] {
        let run = |limit: usize| {
            let mut command = folder.command(&[input, flag, &limit.to_string()]);
            rows(command.stdin(File::open(folder.path("A.class")).unwrap()))
        };
        assert_eq!(run(size)[0]["verdict"], "ok");
        assert_says(&run(size - 1)[0], flag);
    }
}
