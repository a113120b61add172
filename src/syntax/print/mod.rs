//! The program model as `.jvmc` text.
//!
//! The text of a whole class reads back as the same class. Excerpts for people are in the same
//! language, with names as short as the types print them.

mod listing;
mod operand;
mod text;

use std::fmt::Write;

pub(crate) use listing::Listing;

use self::text::{Style, quoted};
use super::modifiers::{self, Item};
use crate::bytecode::{Class, Code, Constant, Field, Flags, Method, Name, Pc, Type};

/// One instruction on one line, such as `invokevirtual(A, bar, (I)I)`.
pub(crate) fn instruction(code: &Code, pc: Pc) -> String {
    Style::Brief.instruction(code, pc)
}

/// A type or a label, quoted if it would not read back.
pub(crate) fn ty(ty: Type) -> String {
    Style::Brief.ty(ty)
}

pub(crate) fn label(label: Name) -> String {
    text::label(label)
}

/// A constant as it is written, such as `1.5f`.
pub(crate) fn constant(constant: &Constant) -> String {
    Style::Brief.constant(constant)
}

/// A method for people to read: its heading, labels, instructions and handlers.
#[cfg(any(fuzzing, test))]
pub(crate) fn method(class: &Class, method: &Method) -> Listing {
    Listing::new(Style::Brief, class, method, &[])
}

/// A class, to be read back.
#[cfg(any(fuzzing, test))]
pub(crate) fn class(class: &Class) -> String {
    commented_class(class, class.methods.iter().map(|method| (method, Vec::new())))
}

/// A class with some of its methods. Each comes with comments to stand before instructions, by
/// rising `Pc`, and each such instruction gets a label.
pub(crate) fn commented_class<'a>(
    class: &Class,
    methods: impl Iterator<Item = (&'a Method, Vec<(Pc, String)>)>,
) -> String {
    let style = Style::Exact { class: class.name, literal: class.version.is_some() };
    let fields = class.fields.iter().map(|declared| field(style, class, declared));
    let mut sections = vec![directives(style, class), fields.collect()];
    sections.extend(
        methods.map(|(method, comments)| Listing::new(style, class, method, &comments).text),
    );
    sections.retain(|section| !section.is_empty());

    let mut text = format!("{} {{\n", class_heading(style, class));
    for line in sections.join("\n").lines() {
        let indent = if line.is_empty() { "" } else { "  " };
        text.extend([indent, line, "\n"]);
    }
    text + "}\n"
}

fn class_heading(style: Style, class: &Class) -> String {
    // The flag `module` implies that there is no superclass, even in a version that ignores it.
    let implied_superclass =
        Class::new(class.name).superclass.filter(|_| !class.flags.contains(Flags::MODULE));
    let interface = class.flags.contains(modifiers::INTERFACE)
        && class.superclass.is_some()
        && class.superclass == implied_superclass;
    let implied = if interface { modifiers::INTERFACE } else { Flags::empty() };
    let mut text = flags(class.flags, Item::Class, implied);
    let (sort, before_interfaces) =
        if interface { ("interface", "extends") } else { ("class", "implements") };
    _ = write!(text, "{sort} {}", style.class(class.name));
    if let Some(superclass) = class.superclass.filter(|&name| Some(name) != implied_superclass) {
        _ = write!(text, " extends {}", style.class(superclass));
    }
    if !class.interfaces.is_empty() {
        let interfaces = text::list(class.interfaces.iter().map(|&name| style.class(name)));
        _ = write!(text, " {before_interfaces} {interfaces}");
    }
    text
}

fn directives(style: Style, class: &Class) -> String {
    let mut text = match class.version {
        Some(version) if version.minor == 0 => format!(".version {}\n", version.major),
        Some(version) => format!(".version {}.{}\n", version.major, version.minor),
        None => String::new(),
    };
    if let Some(file) = class.compiled_from {
        _ = writeln!(text, ".source {}", quoted(file.as_bytes(), '"'));
    }
    let host = class.nest_host.iter().map(|host| ("host", host));
    for (role, &name) in host.chain(class.nest_members.iter().map(|member| ("member", member))) {
        _ = writeln!(text, ".nest {role} {}", style.class(name));
    }
    for (index, bootstrap) in class.bootstraps.iter().enumerate() {
        let arguments = bootstrap.arguments.iter().map(|argument| style.constant(argument));
        let operands: Vec<_> =
            [style.handle(&bootstrap.method)].into_iter().chain(arguments).collect();
        _ = writeln!(text, ".bootstrap {index} (\n  {})", operands.join(",\n  "));
    }
    text
}

fn field(style: Style, class: &Class, field: &Field) -> String {
    let flags = flags(field.flags, Item::Field, modifiers::implied_for_field(class.is_interface()));
    let value = field.value.as_ref().map(|value| format!(" = {}", style.constant(value)));
    format!(
        "{flags}{} {}{};\n",
        style.ty(field.ty),
        text::name(field.name),
        value.unwrap_or_default()
    )
}

fn method_heading(style: Style, class: &Class, method: &Method) -> String {
    let has_body = method.code.is_some();
    let implied =
        modifiers::implied_for_method(class.is_interface(), method.name, method.flags, has_body);
    let flags = flags(method.flags, Item::Method, implied);
    let result = method.descriptor.result().map_or("void".to_owned(), |ty| style.ty(ty));
    let parameters = text::list(method.descriptor.parameters().iter().map(|&ty| style.ty(ty)));
    format!("{flags}{result} {}({parameters})", text::name(method.name))
}

/// The modifiers, each with a space after it, or a number where words would not be exact.
fn flags(flags: Flags, item: Item, implied: Flags) -> String {
    let unsaid = if item == Item::Class { implied } else { Flags::empty() };
    let words = item.modifiers().filter(|&(_, flag)| flags.difference(unsaid).contains(flag));
    let (text, said) = words.fold((String::new(), implied), |(text, said), (word, flag)| {
        (text + word + " ", said | flag)
    });
    if said == flags { text } else { format!("{:#06x} ", flags.bits()) }
}
