//! Runs the generated parser, and puts its complaints into words.

use lalrpop_util::{ParseError, lalrpop_mod};

use super::ast::Class;
use super::decode::Decoded;
use super::lexer::{self, Token};
use super::{error, modifiers, suggest};
use crate::bytecode::Span;
use crate::diagnostic::{Diagnostic, ErrorCode, Place};

lalrpop_mod!(
    #[allow(clippy::all, unreachable_pub)]
    grammar,
    "/jvmc.rs"
);

/// The words that a slip in a heading or directive is likely to be.
const KEYWORDS: [&str; 10] = [
    "class",
    "interface",
    "extends",
    "implements",
    "from",
    "to",
    "using",
    "same",
    "append",
    "chop",
];

/// The classes that can be made out in a text, and the spans of all its opcodes and labels.
pub(super) fn parse<'a>(
    decoded: &'a Decoded,
    errors: &mut Vec<Diagnostic>,
) -> (Vec<Class<'a>>, Vec<Span>) {
    let text = &decoded.text;
    let tokens = lexer::tokenize(text, errors);
    errors.extend(tokens.iter().filter_map(|&(_, span)| badly_encoded(decoded, span)));

    let mut skipped = Vec::new();
    let stream = tokens.iter().map(|&(token, span)| (span.start, token, span.end));
    let result = grammar::FileParser::new().parse(text, &mut skipped, stream);
    let failures = skipped.iter().map(|recovery| &recovery.error).chain(result.as_ref().err());
    errors.extend(failures.filter_map(|failure| explain(failure, text, &tokens)));

    let starts_statement =
        |token| matches!(token, Token::Opcode | Token::BareOpcode | Token::Label);
    let anchors = tokens.iter().filter(|&&(token, _)| starts_statement(token));
    (result.unwrap_or_default(), anchors.map(|&(_, span)| span).collect())
}

fn badly_encoded(decoded: &Decoded, token: Span) -> Option<Diagnostic> {
    let next = decoded.guessed.partition_point(|&offset| offset < token.start);
    decoded.guessed.get(next).filter(|&&offset| offset < token.end)?;
    let message = "this has a byte that is not valid in the file's encoding";
    Some(error(ErrorCode::Encoding, token, message).with_help("save the file as UTF-8"))
}

/// `None` for what the lexer has reported: an invalid token, or a brace that it had to supply.
fn explain(
    failure: &ParseError<u32, Token, ()>,
    text: &str,
    tokens: &[(Token, Span)],
) -> Option<Diagnostic> {
    let (span, expected) = match failure {
        ParseError::UnrecognizedToken { token: (start, token, end), expected } => {
            if *token == Token::Invalid || start == end {
                return None;
            }
            (Span { start: *start, end: *end }, expected)
        }
        ParseError::UnrecognizedEof { expected, .. } => {
            let message = format!("expected {}, but the file ends", describe(expected));
            return Some(error(ErrorCode::Syntax, tokens.last()?.1, message));
        }
        _ => return Some(error(ErrorCode::Syntax, tokens.last()?.1, "this cannot be parsed")),
    };
    let message = format!("expected {}, found {}", describe(expected), quote(&text[span.range()]));
    let error = error(ErrorCode::Syntax, span, message);

    // A misspelt keyword passes for a name, and the parser notices up to two tokens later.
    let index = tokens.partition_point(|&(_, other)| other.start < span.start);
    let mut recent = tokens[index.saturating_sub(2)..=index].iter();
    let slip = recent.find_map(|&(token, span)| {
        let keywords = KEYWORDS.into_iter().chain(modifiers::names());
        let word = (token == Token::Word).then(|| &text[span.range()])?;
        Some((span, suggest::very_near(word, keywords)?))
    });
    Some(match slip {
        Some((at, keyword)) if at == span => suggest::offer(error, Some(keyword)),
        Some((at, keyword)) => error.also(Place::Text(at), format!("did you mean `{keyword}`?")),
        None => error,
    })
}

fn quote(token: &str) -> String {
    match token.lines().next() {
        Some(line) if line.len() <= 40 && !line.contains('`') => format!("`{line}`"),
        _ => "this".to_owned(),
    }
}

/// Sums up the terminals that the parser could have taken.
fn describe(expected: &[String]) -> String {
    let expected: Vec<_> = expected.iter().map(|terminal| terminal.trim_matches('"')).collect();
    let has = |terminal| expected.contains(&terminal);
    if has(".catch") {
        return "an instruction, a label or `}`".to_owned();
    } else if has(".version") {
        return "a field, a method or `}`".to_owned();
    } else if has("variable") && has("word") {
        return "a type".to_owned();
    } else if has("descriptor") && has("word") {
        return "an operand".to_owned();
    }
    let names_fit = has("word");
    let mut words: Vec<_> = names_fit.then(|| "a name".to_owned()).into_iter().collect();
    words.extend(expected.iter().filter_map(|&terminal| match terminal {
        "word" | "quoted" | "opcode" | "bare opcode" | "wide" if names_fit => None,
        "from" | "to" | "using" | "same" | "append" | "chop" | "modifier" if names_fit => None,
        "forall" | "in" | "unreachable" if names_fit => None,
        "{ of a type" | "} of a type" => Some(format!("`{}`", &terminal[..1])),
        "way" => Some("an equation".to_owned()),
        "number" if has("modifier") => None,
        "bare opcode" | "[" if expected.len() > 1 => None,
        "opcode" => Some("an instruction".to_owned()),
        "modifier" | "number" | "string" | "descriptor" | "variable" => {
            Some(format!("a {terminal}"))
        }
        _ => Some(format!("`{terminal}`")),
    }));
    match words.split_last() {
        Some((last, [])) => last.clone(),
        Some((last, others)) => format!("{} or {last}", others.join(", ")),
        None => "nothing more".to_owned(),
    }
}
