//! The tokens of `.jvmc`.
//!
//! Line breaks mean nothing, so the grammar must see where an instruction ends from its tokens
//! alone. For that, opcodes are sorted by whether they take operands, and a label is one token
//! with its colon.

use logos::{FilterResult, Lexer, Logos};

use super::ast::Word;
use super::{error, modifiers, suggest};
use crate::bytecode::{self, Opcode, Operand, Span};
use crate::diagnostic::{Diagnostic, ErrorCode};

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(subpattern letter = r"[a-zA-Z_$\u{C0}-\u{167F}\u{3040}-\u{D7FF}]")]
// Besides ASCII's: the spaces of web pages and PDFs, a byte-order mark, and DOS's end of file.
#[logos(skip r"[ \t\n\x0B\x0C\x1A\u{A0}\u{2000}-\u{200B}\u{202F}\u{3000}\u{FEFF}]+")]
#[logos(skip(r"//[^\n]*", allow_greedy = true))]
pub(crate) enum Token {
    #[regex(r"(?&letter)((?&letter)|[0-9])*([./]((?&letter)|[0-9])+)*")]
    #[token("<init>")]
    #[token("<clinit>")]
    Word,
    #[token("`", |lexer| rest_of_quotation(lexer, b'`'))]
    Quoted,
    #[token("\"", |lexer| rest_of_quotation(lexer, b'"'))]
    String,
    #[regex(r"[+-]?[0-9]([0-9a-zA-Z_.]|[eE][+-])*|[+-]Infinity[fd]?")]
    Number,
    #[regex(r"\.[a-zA-Z_]+")]
    Directive,
    #[token("/*", rest_of_comment)]
    Comment,
    #[token("(")]
    OpenParen,
    #[token(")")]
    CloseParen,
    #[token("{")]
    OpenBrace,
    #[token("}")]
    CloseBrace,
    #[token("[")]
    OpenBracket,
    #[token("]")]
    CloseBracket,
    #[token(",")]
    Comma,
    #[token(":")]
    Colon,
    #[token(";")]
    Semicolon,
    #[token("=")]
    Equals,
    #[token("-")]
    Minus,
    // Not the start of a string in the wrong quotes.
    #[regex(r"'[a-zA-Z][a-zA-Z0-9_]*", |lexer| !lexer.remainder().starts_with('\''))]
    Variable,
    #[token(".")]
    Dot,
    #[token("..")]
    Dots,
    #[token("<:")]
    Below,
    #[token("=>")]
    Yields,
    #[token("|")]
    Or,
    #[token("&")]
    And,

    // The rest are made from those above.
    Label,
    Opcode,
    BareOpcode,
    Modifier,
    Descriptor,
    FieldDescriptor,
    Class,
    Interface,
    Extends,
    Implements,
    Wide,
    From,
    To,
    Using,
    Same,
    Append,
    Chop,
    Forall,
    In,
    Unreachable,
    /// The `ret` of `ret(S1) =`, which is no instruction.
    Way,
    /// The braces of a type, which must not end a method when the parser skips an error.
    OpenLocals,
    CloseLocals,
    Version,
    Source,
    Nest,
    Bootstrap,
    Limit,
    Line,
    Catch,
    Frame,
    /// Text that is no token, and has been reported. No rule of the grammar accepts it.
    Invalid,
}

pub(super) const DIRECTIVES: [(&str, Token); 8] = [
    (".version", Token::Version),
    (".source", Token::Source),
    (".nest", Token::Nest),
    (".bootstrap", Token::Bootstrap),
    (".limit", Token::Limit),
    (".line", Token::Line),
    (".catch", Token::Catch),
    (".frame", Token::Frame),
];

/// Enough for `elem` of the deepest array.
const DEEPEST_TYPE: usize = 260;

/// The paper's name for a call on an object.
pub(super) const INVOKE: &str = "invoke";

/// The opcode that a word names, in any case.
pub(super) fn opcode(word: &str) -> Option<Opcode> {
    match word.to_ascii_lowercase().as_str() {
        INVOKE => Some(Opcode::Invokevirtual),
        name => Opcode::from_name(name),
    }
}

pub(super) fn first_token_length(text: &str) -> usize {
    let mut lexer = Token::lexer(text);
    lexer.next();
    lexer.span().end
}

/// What `text` is, if it is exactly one token.
pub(super) fn sole_token(text: &str) -> Option<Token> {
    let mut lexer = Token::lexer(text);
    let token = lexer.next()?.ok().filter(|_| lexer.span() == (0..text.len()))?;
    Some(if token == Token::Word { classify(text) } else { token })
}

/// Whether `text` reads back as one method descriptor.
pub(super) fn is_descriptor(text: &str) -> bool {
    method_descriptor_length(text) == Some(text.len())
}

/// The tokens of a text, with a `}` of no width for each that is missing at its end.
pub(super) fn tokenize(text: &str, errors: &mut Vec<Diagnostic>) -> Vec<(Token, Span)> {
    let mut scanner = Scanner {
        lexer: Token::lexer(text),
        tokens: vec![],
        open: vec![],
        depth: 0,
        sequents: vec![],
        arrows: 0,
        errors,
    };
    while let Some(token) = scanner.lexer.next() {
        scanner.push(token);
    }
    scanner.finish()
}

struct Scanner<'a, 'e> {
    lexer: Lexer<'a, Token>,
    tokens: Vec<(Token, Span)>,
    /// The braces not closed so far.
    open: Vec<Span>,
    /// How many parentheses are open since the last brace.
    depth: usize,
    /// For each sequent that still lacks its `=>`, whether its locals are open.
    sequents: Vec<bool>,
    /// How many sequents there have been since the last label. Code types nest no deeper.
    arrows: usize,
    errors: &'e mut Vec<Diagnostic>,
}

impl<'a> Scanner<'a, '_> {
    fn push(&mut self, token: Result<Token, ()>) {
        let token = match token {
            Ok(Token::Colon) if self.make_label() => return,
            Ok(Token::OpenParen) if self.depth == DEEPEST_TYPE => self.too_deep(),
            Ok(Token::OpenBrace) if self.arrows == DEEPEST_TYPE && self.expects_type() => {
                self.too_many_arrows()
            }
            Ok(token) => self.refine(token),
            Err(()) => self.unreadable(),
        };
        let span = self.word().span;
        match token {
            Token::OpenParen => self.depth += 1,
            Token::CloseParen => self.depth = self.depth.saturating_sub(1),
            Token::Equals => self.make_way(),
            Token::OpenLocals => {
                self.sequents.push(true);
                self.arrows += 1;
            }
            Token::CloseLocals => self.sequents.last_mut().into_iter().for_each(|it| *it = false),
            Token::Yields => _ = self.sequents.pop(),
            Token::OpenBrace => {
                self.open.push(span);
                self.depth = 0;
            }
            Token::CloseBrace => _ = self.open.pop(),
            _ => {}
        }
        self.tokens.push((token, span));
    }

    fn word(&self) -> Word<'a> {
        let range = self.lexer.span();
        Word::new(self.lexer.source(), Span { start: range.start as u32, end: range.end as u32 })
    }

    /// Joins a colon to the name or number before it.
    fn make_label(&mut self) -> bool {
        let end = self.word().span.end;
        let Some((token, span)) = self.tokens.last_mut() else { return false };
        let text = &self.lexer.source()[span.range()];
        let names = matches!(
            Token::lexer(text).next(),
            Some(Ok(Token::Word | Token::Quoted | Token::Number))
        );
        if names && *token != Token::Label {
            (*token, span.end) = (Token::Label, end);
            self.sequents.clear();
            self.arrows = 0;
            return true;
        }
        false
    }

    fn make_way(&mut self) {
        use Token::{CloseParen, Opcode, OpenParen};
        if let [.., (way @ Opcode, _), (OpenParen, _), _, (CloseParen, _)] = &mut self.tokens[..] {
            *way = Token::Way;
        }
    }

    fn too_many_arrows(&mut self) -> Token {
        self.arrows = 0;
        let message = format!("a type has more than {DEEPEST_TYPE} arrows");
        self.errors.push(error(ErrorCode::Syntax, self.word().span, message));
        Token::Invalid
    }

    fn too_deep(&mut self) -> Token {
        self.depth = 0;
        let message = format!("parentheses are nested more than {DEEPEST_TYPE} deep");
        self.errors.push(error(ErrorCode::Syntax, self.word().span, message));
        Token::Invalid
    }

    fn refine(&mut self, token: Token) -> Token {
        if let Some((descriptor, length)) = self.descriptor(token) {
            self.lexer.bump(length.saturating_sub(self.lexer.slice().len()));
            return descriptor;
        }
        match token {
            Token::Word => classify(self.lexer.slice()),
            Token::Directive => self.directive(),
            Token::OpenBrace if self.expects_type() => Token::OpenLocals,
            Token::CloseBrace if self.sequents.last() == Some(&true) => Token::CloseLocals,
            _ => token,
        }
    }

    fn expects_type(&self) -> bool {
        let Some(&(previous, _)) = self.tokens.last().filter(|_| !self.open.is_empty()) else {
            return false;
        };
        matches!(previous, Token::Label | Token::Dot | Token::Equals | Token::In)
            || matches!(previous, Token::OpenParen | Token::OpenLocals | Token::OpenBracket)
            || matches!(previous, Token::Comma | Token::Yields | Token::Below | Token::And)
    }

    /// The descriptor that starts at this token. Only its place tells `(B)I` from `new(B)`, and
    /// `Lock;` from the end of a field.
    fn descriptor(&self, token: Token) -> Option<(Token, usize)> {
        let rest = &self.lexer.source()[self.lexer.span().start..];
        let previous = self.tokens.last()?.0;
        let starts_operand = matches!(previous, Token::Comma | Token::OpenParen | Token::Opcode);
        match token {
            Token::OpenParen => {
                let length = method_descriptor_length(rest)?;
                let valid = || bytecode::Descriptor::parse(&rest.as_bytes()[..length]).is_some();
                (previous == Token::Comma || valid() && !rest[length..].starts_with(':'))
                    .then_some((Token::Descriptor, length))
            }
            Token::OpenBracket | Token::Word if starts_operand => {
                let length = field_descriptor_length(rest)?;
                let explicit = rest.starts_with('[') || rest[..length].ends_with(';');
                let labelled = previous == Token::Opcode && token == Token::Word;
                (explicit && !labelled).then_some((Token::FieldDescriptor, length))
            }
            _ => None,
        }
    }

    fn directive(&mut self) -> Token {
        let word = self.word();
        let known = DIRECTIVES.iter().find(|(name, _)| name.eq_ignore_ascii_case(word.text));
        known.map(|&(_, token)| token).unwrap_or_else(|| {
            let nearest = suggest::nearest(word.text, DIRECTIVES.map(|(name, _)| name));
            let message = format!("there is no directive `{}`", word.text);
            self.errors.push(suggest::offer(error(ErrorCode::Syntax, word.span, message), nearest));
            Token::Invalid
        })
    }

    fn unreadable(&mut self) -> Token {
        let word = self.word();
        let message = match word.text.chars().next().unwrap_or_default() {
            '"' => "this string does not end on its line".to_owned(),
            '`' => "this quoted name does not end on its line".to_owned(),
            '/' if word.text.starts_with("/*") => "this comment never ends".to_owned(),
            '#' => "`#` is not part of the language: a comment starts with `//`".to_owned(),
            '\'' | '“' | '”' => "a string is written between two `\"`".to_owned(),
            other => format!("`{}` is not part of the language", other.escape_debug()),
        };
        let first = word.slice(0..word.text.chars().next().map_or(0, char::len_utf8));
        self.errors.push(error(ErrorCode::Syntax, first.span, message));
        Token::Invalid
    }

    fn finish(mut self) -> Vec<(Token, Span)> {
        let end = self.lexer.source().len() as u32;
        if let Some(&brace) = self.open.last() {
            self.errors.push(error(ErrorCode::Syntax, brace, "this `{` is never closed"));
        }
        self.tokens.extend(self.open.iter().map(|_| (Token::CloseBrace, Span { start: end, end })));
        self.tokens
    }
}

fn classify(word: &str) -> Token {
    match word {
        "class" => Token::Class,
        "interface" => Token::Interface,
        "extends" => Token::Extends,
        "implements" => Token::Implements,
        "from" => Token::From,
        "to" => Token::To,
        "using" => Token::Using,
        "same" => Token::Same,
        "append" => Token::Append,
        "chop" => Token::Chop,
        "forall" => Token::Forall,
        "in" => Token::In,
        "unreachable" => Token::Unreachable,
        _ if word.eq_ignore_ascii_case("wide") => Token::Wide,
        _ if modifiers::names().any(|name| name == word) => Token::Modifier,
        _ => match opcode(word).map(Operand::implied_by) {
            Some(Some(_)) => Token::BareOpcode,
            Some(None) => Token::Opcode,
            None => Token::Word,
        },
    }
}

/// The length of the letters, digits and `extra` characters at the start of `text`.
fn run_length(text: &str, extra: &str) -> usize {
    let belongs = |c: char| c.is_alphanumeric() || "_$".contains(c) || extra.contains(c);
    text.find(|c| !belongs(c)).unwrap_or(text.len())
}

/// The length of what looks like one type in a descriptor, right or wrong.
fn field_descriptor_length(text: &str) -> Option<usize> {
    let dimensions = text.bytes().take(usize::from(u8::MAX) + 1).take_while(|&b| b == b'[').count();
    let base = &text[dimensions..];
    let class = base.starts_with('L').then(|| run_length(base, "/"));
    let length = match class.filter(|&length| base[length..].starts_with(';')) {
        Some(length) => length + 1,
        None => run_length(base, ""),
    };
    (length > 0).then_some(dimensions + length)
}

/// The length of what looks like a method descriptor, right or wrong.
fn method_descriptor_length(text: &str) -> Option<usize> {
    let parameters = text.strip_prefix('(')?;
    let result = parameters[run_length(parameters, "[/;.")..].strip_prefix(')')?;
    Some(text.len() - result.len() + field_descriptor_length(result)?)
}

fn rest_of_quotation(lexer: &mut Lexer<'_, Token>, quote: u8) -> bool {
    let mut escaped = false;
    let rest = lexer.remainder().as_bytes();
    let end = rest.iter().position(|&byte| {
        let ends = byte == b'\n' || byte == quote && !escaped;
        escaped = byte == b'\\' && !escaped;
        ends
    });
    let closed = end.is_some_and(|end| rest[end] == quote);
    lexer.bump(end.unwrap_or(rest.len()) + usize::from(closed));
    closed
}

fn rest_of_comment(lexer: &mut Lexer<'_, Token>) -> FilterResult<(), ()> {
    let end = lexer.remainder().find("*/");
    lexer.bump(end.map_or(lexer.remainder().len(), |end| end + 2));
    if end.is_some() { FilterResult::Skip } else { FilterResult::Error(()) }
}
