//! The `@file` of a class path, in the syntax of `java`'s argument files.

use std::iter::Peekable;
use std::str::Chars;

const OPTIONS: [&str; 3] = ["-cp", "-classpath", "--class-path"];

/// The class paths in `text`. A file that was written for `java` gives the value of its `-cp`.
/// In any other, each word is a class path.
pub(super) fn class_paths(text: &str) -> Vec<String> {
    let words = words(text.trim_start_matches('\u{FEFF}'));
    let value = |(at, word): (usize, &String)| match word.strip_prefix("--class-path=") {
        Some(value) => Some(value.to_owned()),
        None => words.get(at + 1).filter(|_| OPTIONS.contains(&word.as_str())).cloned(),
    };
    let values: Vec<_> = words.iter().enumerate().filter_map(value).collect();
    if values.is_empty() { words } else { values }
}

/// White space parts words, except in quotes, and `#` starts a comment.
fn words(text: &str) -> Vec<String> {
    let mut words = vec![String::new()];
    let mut chars = text.chars().peekable();
    while let (Some(next), Some(word)) = (chars.next(), words.last_mut()) {
        match next {
            '"' | '\'' => quoted(&mut chars, next, word),
            '#' => while chars.next_if(|&next| next != '\n').is_some() {},
            _ if next.is_ascii_whitespace() => words.push(String::new()),
            _ => word.push(next),
        }
    }
    words.retain(|word| !word.is_empty());
    words
}

/// Adds to `word` what stands before the closing `quote` or the end of the line.
fn quoted(chars: &mut Peekable<Chars<'_>>, quote: char, word: &mut String) {
    while let Some(next) = chars.next_if(|next| !matches!(next, '\r' | '\n')) {
        match next {
            _ if next == quote => return,
            '\\' => match chars.next() {
                Some('\r' | '\n') => while chars.next_if(char::is_ascii_whitespace).is_some() {},
                Some('n') => word.push('\n'),
                Some('r') => word.push('\r'),
                Some('t') => word.push('\t'),
                Some('f') => word.push('\x0C'),
                other => word.extend(other),
            },
            _ => word.push(next),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_plain_list_gives_each_word() {
        let text = "\u{FEFF}a.jar:b.jar # old\r\n'my lib'/c.jar\nd\\e.jar";
        assert_eq!(class_paths(text), ["a.jar:b.jar", "my lib/c.jar", "d\\e.jar"]);
    }

    #[test]
    fn a_file_for_java_gives_only_its_class_path() {
        assert_eq!(class_paths("-Xmx1g -cp \"a.jar:\\\n    b\\\\c.jar\" Main"), ["a.jar:b\\c.jar"]);
        assert_eq!(class_paths("--class-path=a.jar Main"), ["a.jar"]);
    }
}
