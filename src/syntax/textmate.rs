//! Keeps the words of the editors' grammar equal to those of the lexer.

use std::collections::BTreeSet;

use serde_json::Value;

use super::{lexer, modifiers};
use crate::bytecode::Opcode;

const GRAMMAR: &str = include_str!("../../editors/jvmc/jvmc.tmLanguage.json");

/// Asserts that the first `(?:a|b)` in the pattern of a rule has exactly these words.
fn assert_words(rule: &str, words: impl Iterator<Item = &'static str>) {
    let grammar: Value = serde_json::from_str(GRAMMAR).unwrap();
    let pattern = grammar["repository"][rule]["match"].as_str().unwrap();
    let (choice, _) = pattern.split_once("(?:").unwrap().1.split_once(')').unwrap();
    let (listed, known): (BTreeSet<_>, _) = (choice.split('|').collect(), words.collect());
    let differences: Vec<_> = listed.symmetric_difference(&known).collect();
    assert!(differences.is_empty(), "the rule `{rule}` and the lexer differ in {differences:?}");
}

#[test]
fn its_opcodes_are_those_of_the_table() {
    let table = Opcode::ALL.iter().map(|opcode| opcode.name());
    assert_words("opcode", table.chain([lexer::INVOKE, "wide"]));
}

#[test]
fn its_modifiers_and_directives_are_those_of_the_lexer() {
    assert_words("modifier", modifiers::names());
    assert_words("directive", lexer::DIRECTIVES.iter().map(|(name, _)| &name[1..]));
}
