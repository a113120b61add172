//! What a class file has that its `.jvmc` text has not, and that `asm` so cannot bring back.

use indexmap::IndexSet;

use crate::bytecode::{Class, Name, Release};
use crate::classfile::{self, ClassFile, Detail, RawCode};
use crate::diagnostic::{Diagnostic, ErrorCode};

/// The attributes that the text carries wherever a JVM reads them.
const CARRIED: [&str; 8] = [
    "BootstrapMethods",
    "Code",
    "ConstantValue",
    "LineNumberTable",
    "NestHost",
    "NestMembers",
    "SourceFile",
    "StackMapTable",
];

/// The warnings for `class`, which was read from `bytes` without an error.
pub(crate) fn losses(class: &Class, bytes: &[u8]) -> Vec<Diagnostic> {
    let Ok(file) = ClassFile::parse(bytes) else { return Vec::new() };
    let warning = |what: &str| {
        Diagnostic::new(ErrorCode::NotCarried, format!("the text of `{}` {what}", class.name))
    };
    let mut warnings = Vec::new();
    let lost: Vec<_> = lost_attributes(&file).iter().map(|name| format!("`{name}`")).collect();
    if !lost.is_empty() {
        warnings.push(warning(&format!("leaves out {}", lost.join(", "))));
    }
    if class.methods.iter().flat_map(|it| &it.code).any(|code| code.stack_map.defect.is_some()) {
        warnings.push(warning("leaves out the part of a `StackMapTable` that cannot be decoded"));
    }
    if file.pool.has_equal_dynamic_constants() {
        warnings.push(warning("makes one dynamic constant of two that a JVM computes apart"));
    }
    if let Some(error) = format_error(bytes) {
        let warning = warning("may not keep a fault for which a JVM refuses the class file");
        warnings.push(warning.with_note(error.message.clone()));
    }
    warnings
}

/// The first format error that the oldest, the usual or the newest Java finds.
fn format_error(bytes: &[u8]) -> Option<Diagnostic> {
    let read = |runtime| classfile::read_for(runtime, bytes, Detail::Header).diagnostics;
    let runtimes = [None, Some(Release::OLDEST), Some(Release::NEWEST)];
    runtimes.into_iter().flat_map(read).find(|error| !error.is_warning())
}

fn lost_attributes(file: &ClassFile<'_>) -> IndexSet<Name> {
    let members = file.fields.iter().chain(&file.methods).map(|member| member.attributes);
    let code = file.methods.iter().flat_map(|method| method.attributes.named("Code", &file.pool));
    let code = code.filter_map(|body| Some(RawCode::parse(body).ok()?.attributes));
    let tables = [file.attributes].into_iter().chain(members).chain(code);
    let names = tables.flat_map(|table| table.iter()).flat_map(|it| file.pool.name(it.name));
    names.filter(|name| !CARRIED.contains(&name.as_str())).collect()
}
