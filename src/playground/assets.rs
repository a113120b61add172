//! All that the server hands out. It is compiled in, so no path ever reaches the file system.

use std::borrow::Cow;

use clap::ValueEnum;
use serde_json::{Value, json};

use super::examples;
use crate::bytecode::Opcode;
use crate::check::System;
use crate::report::Notation;
use crate::report::explain::THEME;

macro_rules! scripts {
    ($($name:literal)*) => {
        &[$((concat!("/", $name, ".js"), include_str!(concat!("page/", $name, ".js")))),*]
    };
}

const SCRIPTS: &[(&str, &str)] =
    scripts!("dom" "editor" "graph" "main" "picker" "server" "state" "steppers" "typings");

/// The media type and the contents.
pub(super) fn find(path: &str) -> Option<(&'static str, Cow<'static, [u8]>)> {
    let (kind, text) = match path {
        "/" => ("text/html", include_str!("page/index.html")),
        "/theme.css" => ("text/css", THEME),
        "/style.css" => ("text/css", include_str!("page/style.css")),
        "/menus.json" => {
            return Some(("application/json", menus().to_string().into_bytes().into()));
        }
        _ => ("text/javascript", SCRIPTS.iter().find(|(name, _)| *name == path)?.1),
    };
    Some((kind, text.as_bytes().into()))
}

fn menus() -> Value {
    json!({
        "examples": examples::menu(),
        "systems": choices(System::all()),
        "notations": choices(&[Notation::Plain, Notation::Math, Notation::Paper]),
        "opcodes": Opcode::ALL.iter().map(Opcode::to_string).collect::<Value>(),
    })
}

/// As the flags name and describe them.
fn choices(values: &[impl ValueEnum]) -> Value {
    let values = values.iter().filter_map(ValueEnum::to_possible_value);
    values
        .map(|it| json!({ "name": it.get_name(), "about": it.get_help().map(ToString::to_string) }))
        .collect()
}
