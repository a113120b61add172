//! A name from a program may hold any character. These keep it text wherever it goes.

use std::borrow::Cow;

/// Whether a terminal would act on the character, or reorder the text around it.
pub(super) fn is_active(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// One line of text, with each control character spelled out: `\u{1b}`.
pub(crate) fn terminal(text: &str) -> Cow<'_, str> {
    replace(text, |c| is_active(c).then(|| c.escape_default().to_string().into()))
}

/// For LaTeX's text mode. What `pdflatex` may have no glyph for becomes its code point.
pub(crate) fn latex(text: &str) -> Cow<'_, str> {
    replace(text, |c| {
        Some(match c {
            '#' | '$' | '%' | '&' | '_' | '{' | '}' => format!("\\{c}").into(),
            '\\' => r"\textbackslash{}".into(),
            '^' => r"\textasciicircum{}".into(),
            '~' => r"\textasciitilde{}".into(),
            '<' => r"\textless{}".into(),
            '>' => r"\textgreater{}".into(),
            '|' => r"\textbar{}".into(),
            '\'' => r"\textquotesingle{}".into(),
            '`' => r"\textasciigrave{}".into(),
            ' '..='~' => return None,
            _ => match latex_symbol(c) {
                Some(symbol) => format!(r"\ensuremath{{{symbol}}}").into(),
                None => format!("U+{:04X}", u32::from(c)).into(),
            },
        })
    })
}

/// The symbols of the papers' own tables.
fn latex_symbol(c: char) -> Option<&'static str> {
    Some(match c {
        '⊤' => r"\top",
        '⊥' => r"\bot",
        'ε' => r"\epsilon",
        '…' => r"\ldots",
        '·' => r"\cdot",
        '→' => r"\to",
        '↦' => r"\mapsto",
        '∅' => r"\emptyset",
        '⟨' => r"\langle",
        '⟩' => r"\rangle",
        _ => return None,
    })
}

/// For one of Graphviz's HTML-like labels, in which a backslash is an escape too.
pub(crate) fn dot(text: &str) -> String {
    let entity = |c| match c {
        '\\' => Some(r"\\".into()),
        '&' | '<' | '>' | '"' | '\'' => Some(format!("&#{};", u32::from(c)).into()),
        '\u{fffe}' | '\u{ffff}' => Some("\u{fffd}".into()),
        _ => None,
    };
    replace(&terminal(text), entity).into_owned()
}

/// For running text or a table's cell in GitHub's Markdown.
pub(crate) fn markdown(text: &str) -> String {
    let special = |c| "\\`*_[]<>|&$~#!".contains(c);
    replace(&terminal(text), |c| special(c).then(|| format!("\\{c}").into())).into_owned()
}

/// A message, in which backticks enclose code. Neither function is given a backtick.
pub(super) fn message(
    text: &str,
    prose: impl Fn(&str) -> String,
    code: impl Fn(&str) -> String,
) -> String {
    let parts = text.split('`').enumerate().filter(|(_, part)| !part.is_empty());
    parts.map(|(index, part)| if index % 2 == 0 { prose(part) } else { code(part) }).collect()
}

pub(super) fn replace(
    text: &str,
    replacement: impl Fn(char) -> Option<Cow<'static, str>>,
) -> Cow<'_, str> {
    if text.chars().all(|c| replacement(c).is_none()) {
        return text.into();
    }
    let mut replaced = String::with_capacity(text.len());
    for c in text.chars() {
        match replacement(c) {
            Some(replacement) => replaced.push_str(&replacement),
            None => replaced.push(c),
        }
    }
    replaced.into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_stay_text() {
        assert_eq!(terminal("a\x1b[2J\n\u{9b}\u{202e}é"), r"a\u{1b}[2J\n\u{9b}\u{202e}é");
        assert_eq!(latex(r"\input{a$_}é"), r"\textbackslash{}input\{a\$\_\}U+00E9");
        assert_eq!(markdown("<init>|a\n"), r"\<init\>\|a\\n");
    }
}
