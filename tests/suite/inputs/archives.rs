//! Archives as people ship them.

use super::class_bytes::Class;
use super::zip_bytes::{DATA_DESCRIPTOR, Entry, Layout, deflated, jmod, stored, zip};
use super::{Folder, assert_says, empty, verdicts};

const SCRIPT: &[u8] = b"#!/bin/sh\nexec java -jar \"$0\" \"$@\"\n";

fn two_classes() -> [Entry; 2] {
    [stored("A.class", empty("A")), deflated("p/B.class", empty("p/B"))]
}

fn rows_of(archive: Vec<u8>) -> Vec<serde_json::Value> {
    Folder::with(&[("a.jar", archive)]).rows(&["a.jar"])
}

#[track_caller]
fn assert_has_both(archive: Vec<u8>) {
    assert_eq!(verdicts(&rows_of(archive)), ["a.jar!/A.class ok", "a.jar!/p/B.class ok"]);
}

#[test]
fn a_launch_script_may_come_first_with_or_without_zip64() {
    for zip64 in [false, true] {
        let plain = Layout { zip64, ..Layout::default() }.zip(&two_classes());
        assert_has_both([SCRIPT, &plain].concat());
        assert_has_both(plain);
        assert_has_both(Layout { zip64, counted_prefix: SCRIPT, comment: b"" }.zip(&two_classes()));
    }
}

#[test]
fn a_script_does_not_make_a_stored_jar_pass_for_the_whole() {
    let inner = zip(&[stored("B.class", empty("B"))]);
    let outer = zip(&[stored("A.class", empty("A")), stored("b.jar", &inner)]);
    // With this much before it, the stated offset of the outer directory is that of the inner.
    let directory = inner.windows(4).position(|bytes| bytes == b"PK\x01\x02").unwrap();
    let script = vec![b'#'; inner.len() - directory];
    let rows = rows_of([script, outer].concat());
    assert_eq!(verdicts(&rows), ["a.jar!/A.class ok", "a.jar!/b.jar!/B.class ok"]);
}

#[test]
fn of_two_zips_in_one_file_the_last_is_read_as_by_a_jvm() {
    assert_has_both([zip(&[stored("a.txt", b"")]), zip(&two_classes())].concat());
}

#[test]
fn a_comment_or_padding_may_come_last() {
    let like_an_end = [&b"PK\x05\x06"[..], &[0; 30]].concat();
    for comment in [&like_an_end[..], &[b'x'; 65_535]] {
        assert_has_both(Layout { comment, ..Layout::default() }.zip(&two_classes()));
    }
    assert_has_both([zip(&two_classes()), vec![0; 512]].concat());
}

#[test]
fn only_the_directory_is_believed() {
    assert_has_both(zip(&two_classes().map(|entry| Entry { flags: DATA_DESCRIPTOR, ..entry })));
    assert_has_both(zip(&two_classes().map(|entry| Entry { padding: vec![0; 4096], ..entry })));
    assert_has_both(zip(&two_classes().map(|entry| Entry { crc: 0, ..entry })));
}

#[test]
fn a_zip64_may_have_more_than_65535_entries() {
    let mut entries = vec![stored("folder/", b""); 65_536];
    entries.extend(two_classes());
    assert_has_both(Layout { zip64: true, ..Layout::default() }.zip(&entries));
}

#[test]
fn a_class_may_take_many_reads() {
    let mut state = 1_u32;
    let mut random = || {
        state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        (state >> 24) as u8
    };
    let mut class = Class::empty("A");
    let noise: Vec<_> = (0..700_000).map(|_| random()).collect();
    class.attributes = vec![class.attribute("Noise", &noise)];
    assert_eq!(
        verdicts(&rows_of(zip(&[deflated("A.class", class.bytes())]))),
        ["a.jar!/A.class ok"]
    );
}

#[test]
fn nested_archives_are_read_in_their_place() {
    let library = |name| zip(&[deflated(format!("{name}.class"), empty(name))]);
    let war = zip(&[
        stored("WEB-INF/lib/b.jar", library("B")),
        deflated("WEB-INF/classes/C.class", empty("C")),
    ]);
    let ear = zip(&[
        stored("BOOT-INF/lib/a.jar", library("A")),
        deflated("web.war", war),
        stored("ui.aar", zip(&[deflated("classes.jar", library("D"))])),
        stored("empty.jar", zip(&[])),
        deflated("data.zip", library("E")),
    ]);
    let expected = [
        "app.ear!/BOOT-INF/lib/a.jar!/A.class ok",
        "app.ear!/web.war!/WEB-INF/lib/b.jar!/B.class ok",
        "app.ear!/web.war!/WEB-INF/classes/C.class ok",
        "app.ear!/ui.aar!/classes.jar!/D.class ok",
    ];
    assert_eq!(Folder::with(&[("app.ear", ear)]).verdicts(&["app.ear"]), expected);
}

#[test]
fn a_jmod_keeps_its_prefix_and_a_module_has_a_verdict() {
    let mut module = Class::empty("module-info");
    (module.major, module.flags, module.superclass) = (53, 0x8000, 0);
    let name = module.utf8("m").to_be_bytes();
    module.constant(19, &name);
    let entries =
        [deflated("classes/module-info.class", module.bytes()), stored("bin/tool", SCRIPT)];
    let folder = Folder::with(&[("m.jmod", jmod(&entries))]);
    assert_eq!(folder.verdicts(&["m.jmod"]), ["m.jmod!/classes/module-info.class ok"]);
}

#[test]
fn signatures_and_other_resources_are_passed_over() {
    let others = [
        deflated(
            "META-INF/MANIFEST.MF",
            "Manifest-Version: 1.0\r\n\r\nName: A.class\r\nSHA-256-Digest: x\r\n",
        ),
        deflated("META-INF/KEY.SF", "Signature-Version: 1.0\r\n"),
        stored("META-INF/KEY.RSA", [0x30, 0x82, 1, 2]),
        stored("folder.class/", b""),
        deflated("folder.jar/", b""),
        deflated("universal.dylib", [0xCA, 0xFE, 0xBA, 0xBE, 0, 0, 0, 2, 1, 0, 0, 7]),
        deflated("__MACOSX/._A.class", [0, 5, 0x16, 7, 0, 2, 0, 0]),
        deflated("notes.jvmc", "not a program"),
    ];
    assert_has_both(zip(&[&others[..], &two_classes()].concat()));
}

#[test]
fn a_class_is_found_whatever_its_entry_is_called() {
    let names: [&[u8]; 7] = [
        b"A.class",
        b"A.class",
        b"B.class/",
        b"C.classdata",
        b"\xFE.class",
        b"\xFF.class",
        b"../D.CLASS",
    ];
    let entries: Vec<_> =
        (0..).zip(names).map(|(n, name)| deflated(name, empty(&format!("N{n}")))).collect();
    let rows = rows_of(zip(&entries));
    let shown = [
        "A.class",
        "A.class",
        "B.class/",
        "C.classdata",
        "\\xFE.class",
        "\\xFF.class",
        "../D.CLASS",
    ];
    assert_eq!(rows.len(), shown.len());
    for ((n, name), row) in (0..).zip(shown).zip(&rows) {
        assert_eq!(
            [&row["source"], &row["class"], &row["verdict"]],
            [&format!("a.jar!/{name}"), &format!("N{n}"), "ok"]
        );
    }
}

#[test]
fn one_bad_entry_hides_no_other() {
    let good = deflated("A.class", empty("A"));
    let bad = [
        (Entry { data: vec![0xFF; 40], ..good.clone() }, "compressed data is corrupt"),
        (Entry { data: good.data[..20].to_vec(), ..good.clone() }, "inflates to less"),
        (Entry { size: 10, ..good.clone() }, "inflates to more"),
        (Entry { method: 0, size: 1, ..good.clone() }, "two stated sizes differ"),
        (Entry { method: 12, ..good.clone() }, "method 12"),
        (Entry { flags: 1, ..good.clone() }, "encrypted"),
        (stored("A.class", b""), "cut short"),
        (deflated("inner.jar", SCRIPT), "not a zip file"),
        (
            Entry { name: "inner.jar".into(), data: vec![0xFF; 40], ..good.clone() },
            "data is corrupt",
        ),
    ];
    for (entry, words) in bad {
        let rows = rows_of(zip(&[good.clone(), entry, good.clone()]));
        assert_eq!(
            rows.iter().map(|row| &row["verdict"]).collect::<Vec<_>>(),
            ["ok", "malformed", "ok"]
        );
        assert_says(&rows[1], words);
    }
}

#[test]
fn a_corrupt_directory_keeps_the_entries_before_it() {
    let mut archive = zip(&two_classes());
    let second = archive.windows(4).rposition(|bytes| bytes == b"PK\x01\x02").unwrap();
    archive[second] = 0;
    archive[0] = 0;
    let rows = rows_of(archive);
    assert_eq!(verdicts(&rows), ["a.jar!/A.class malformed", "a.jar malformed"]);
    assert_says(&rows[0], "not where the archive's directory says");
    assert_says(&rows[1], "corrupt at entry 2");
}

#[test]
fn an_archive_cut_anywhere_is_malformed() {
    let whole = zip(&[stored("inner.jar", zip(&two_classes()))]);
    let folder = Folder::with(&[]);
    (0..whole.len()).for_each(|length| folder.write(format!("{length:04}.jar"), &whole[..length]));
    let mut verdicts = folder.verdicts(&["."]);
    assert_eq!(verdicts.len(), whole.len());
    verdicts.retain(|verdict| !verdict.ends_with(".jar malformed"));
    assert_eq!(verdicts, [""; 0]);
}
