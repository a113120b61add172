//! Class files that are sound, odd or corrupt.

use serde_json::{Value, json};

use super::class_bytes::{Class, STATIC, words};
use super::samples::{self, Sample};
use super::{Folder, assert_says, text};
use crate::command::{finish, infer};

fn rows_of(classes: impl IntoIterator<Item = Vec<u8>>) -> Vec<Value> {
    let folder = Folder::with(&[]);
    let write =
        |(number, bytes): (usize, Vec<u8>)| folder.write(format!("{number:05}.class"), &bytes);
    let count = classes.into_iter().enumerate().map(write).count();
    let rows = folder.rows(&["."]);
    assert_eq!(rows.len(), count);
    rows
}

fn judge(samples: &[Sample], refused: &str) {
    let rows = rows_of(samples.iter().map(|sample| sample.bytes.clone()));
    for (Sample { refusal, .. }, row) in samples.iter().zip(&rows) {
        assert_eq!(
            row["verdict"],
            if refusal.is_empty() { "ok" } else { refused },
            "{refusal}: {row}"
        );
        assert_says(row, refusal);
    }
}

#[test]
fn code_that_cannot_be_decoded_is_rejected() {
    judge(&samples::instructions(), "rejected");
}

#[test]
fn a_corrupt_structure_is_malformed() {
    judge(&samples::structures(), "malformed");
}

/// Has a constant, a jump, a handler and a table of lines.
fn varied() -> Vec<u8> {
    let mut class = Class::empty("A");
    let field = class.reference(9, 2, "f", "I") as u8;
    let lines = class.attribute("LineNumberTable", &words(&[1, 0, 7]));
    let code = class.code(&[0xB2, 0, field, 0x99, 0, 3, 0xB1, 0xBF], &[[0, 6, 7, 0]], &[lines]);
    class.member(STATIC, "m", "()V", &[code]);
    class.bytes()
}

#[test]
fn a_class_cut_anywhere_is_malformed_at_or_before_the_cut() {
    let whole = varied();
    let rows = rows_of((0..=whole.len()).map(|length| whole[..length].to_vec()));
    let (sound, cut) = rows.split_last().unwrap();
    assert_eq!(sound["verdict"], "ok");
    for (length, row) in (0..).zip(cut) {
        assert_eq!(row["verdict"], "malformed");
        assert!(row["errors"][0]["offset"].as_u64().unwrap() <= length, "{row}");
    }
    assert_eq!([&cut[12]["class"], &cut[whole.len() - 1]["class"]], [&Value::Null, &json!("A")]);
}

#[test]
fn a_class_with_any_byte_changed_has_a_verdict() {
    let whole = varied();
    let changes = (0..whole.len()).flat_map(|at| [1, 0xFF].map(|mask| (at, mask)));
    let rows = rows_of(changes.map(|(at, mask)| {
        let mut bytes = whole.clone();
        bytes[at] ^= mask;
        bytes
    }));
    for verdict in ["ok", "rejected", "malformed"] {
        assert!(rows.iter().any(|row| row["verdict"] == verdict), "none is {verdict}");
    }
}

#[test]
fn a_method_that_cannot_be_decoded_hides_no_other() {
    let mut class = Class::empty("A");
    class.method("undecodable", "()V", &[0x00, 0x00, 0xFE]);
    class.method("sound", "()V", &[0xB1]);
    class.method("untypable", "()V", &[0x00, 0x57, 0xB1]);
    let rows = rows_of([class.bytes()]);
    let errors = rows[0]["errors"].as_array().unwrap().iter();
    let brief = |error: &Value| {
        format!("{} {} {}", text(&error["code"]), text(&error["method"]), error["offset"])
    };
    assert_eq!(
        errors.map(brief).collect::<Vec<_>>(),
        ["E011 undecodable()V 2", "E021 untypable()V 1"]
    );
}

#[test]
fn every_version_is_read_and_a_later_one_has_a_warning() {
    for (majors, warns) in [(45..=69, false), (70..=70, true)] {
        let folder = Folder::with(&[]);
        for major in majors {
            let mut class = Class::empty("A");
            class.major = major;
            class.method("m", "()V", &[0xB1]);
            folder.write(format!("{major}.class"), &class.bytes());
        }
        let run = finish(infer(["--summary"]).arg(folder.path("")));
        assert_eq!((run.status, run.stderr.contains("warning[E013]")), (0, warns), "{run:?}");
    }
}

#[test]
fn an_error_has_its_line_unless_the_table_is_corrupt() {
    let rows = rows_of([[2, 1, 41, 0, 40], [3, 1, 41, 0, 40]].map(|table| {
        let mut class = Class::empty("A");
        let lines = class.attribute("LineNumberTable", &words(&table));
        let code = class.code(&[0x00, 0x57, 0xB1], &[], &[lines]);
        class.member(STATIC, "m", "()V", &[code]);
        class.bytes()
    }));
    let brief = |row: &Value| json!([row["verdict"], row["errors"][0]["line"]]);
    assert_eq!(
        [brief(&rows[0]), brief(&rows[1])],
        [json!(["rejected", 41]), json!(["rejected", null])]
    );
}
