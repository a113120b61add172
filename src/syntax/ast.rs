//! A `.jvmc` file as written, before any name is resolved or any number is read.

use super::lexer;
use crate::bytecode::Span;

/// The text of one token.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Word<'a> {
    pub(super) text: &'a str,
    pub(super) span: Span,
}

pub(crate) struct Class<'a> {
    pub(super) modifiers: Vec<Word<'a>>,
    pub(super) interface: bool,
    pub(super) name: Word<'a>,
    pub(super) extends: Vec<Word<'a>>,
    pub(super) implements: Vec<Word<'a>>,
    pub(super) members: Vec<Member<'a>>,
    pub(super) span: Span,
}

pub(crate) enum Member<'a> {
    Field(Field<'a>),
    Method(Method<'a>),
    Version(Word<'a>),
    Source(Word<'a>),
    Nest {
        role: Word<'a>,
        class: Word<'a>,
    },
    Bootstrap {
        index: Word<'a>,
        operands: Vec<Operand<'a>>,
    },
    /// The parser has reported it.
    Invalid,
}

pub(crate) struct Field<'a> {
    pub(super) modifiers: Vec<Word<'a>>,
    pub(super) ty: Type<'a>,
    pub(super) name: Word<'a>,
    pub(super) value: Option<Operand<'a>>,
}

pub(crate) struct Method<'a> {
    pub(super) modifiers: Vec<Word<'a>>,
    /// `None` for a constructor.
    pub(super) result: Option<Type<'a>>,
    pub(super) name: Word<'a>,
    pub(super) parameters: Vec<Type<'a>>,
    pub(super) body: Option<Vec<Statement<'a>>>,
    /// `name: TYPE`. Without a body, and unless it is abstract or native, that declares a field.
    pub(super) signature: Option<Box<Annotation<'a>>>,
    /// Where its text ends.
    pub(super) end: u32,
}

pub(crate) enum Statement<'a> {
    Label(Word<'a>, Option<Box<Annotation<'a>>>),
    Instruction(Instruction<'a>),
    Limit {
        what: Word<'a>,
        value: Word<'a>,
    },
    Line(Word<'a>),
    Catch(Catch<'a>),
    Frame(Span, Frame<'a>),
    /// Stands where an opcode should.
    Unknown(Word<'a>),
    /// The parser has reported it.
    /// With the label that it starts with, which jumps may still name.
    Invalid(Option<Word<'a>>),
}

pub(crate) struct Instruction<'a> {
    pub(super) wide: Option<Word<'a>>,
    pub(super) opcode: Word<'a>,
    pub(super) operands: Vec<Operand<'a>>,
    pub(super) span: Span,
}

pub(crate) struct Catch<'a> {
    pub(super) class: Type<'a>,
    pub(super) start: Word<'a>,
    pub(super) end: Word<'a>,
    pub(super) target: Word<'a>,
}

/// A stack has its top first.
pub(crate) enum Frame<'a> {
    Full { locals: Vec<Slot<'a>>, stack: Vec<Slot<'a>> },
    Same { stack: Vec<Slot<'a>> },
    Append { locals: Vec<Slot<'a>> },
    Chop { count: Word<'a> },
}

pub(crate) enum Slot<'a> {
    Unusable,
    Type(Type<'a>),
    /// `uninitialized(L)`: the word, then the label.
    MadeAt(Word<'a>, Word<'a>),
}

/// The type on a label. There is no scheme for `unreachable`.
pub(crate) struct Annotation<'a> {
    pub(super) scheme: Option<Scheme<'a>>,
    pub(super) span: Span,
}

pub(crate) struct Scheme<'a> {
    /// Each variable with its bounds.
    pub(super) binders: Vec<(Word<'a>, Vec<Term<'a>>)>,
    pub(super) equations: Vec<Equation<'a>>,
    pub(super) body: Sequent<'a>,
}

pub(crate) struct Equation<'a> {
    pub(super) way: Word<'a>,
    pub(super) target: Term<'a>,
    pub(super) sequent: Sequent<'a>,
}

pub(crate) struct Sequent<'a> {
    pub(super) environment: Row<'a>,
    pub(super) stack: Row<'a>,
    pub(super) result: Term<'a>,
}

pub(crate) struct Row<'a> {
    pub(super) slots: Vec<Term<'a>>,
    pub(super) rest: Option<Word<'a>>,
    pub(super) span: Span,
}

/// The type of a slot, a bound, or a label within either.
pub(crate) struct Term<'a> {
    pub(super) form: Form<'a>,
    pub(super) span: Span,
}

pub(crate) enum Form<'a> {
    Unusable,
    Variable(Word<'a>),
    Number(Word<'a>),
    Type(Type<'a>),
    Applied(Word<'a>, Vec<Term<'a>>),
    Union(Vec<Term<'a>>),
    Code(Box<Sequent<'a>>),
}

pub(crate) struct Operand<'a> {
    pub(super) value: Value<'a>,
    pub(super) span: Span,
}

pub(crate) enum Value<'a> {
    /// A label, a member, a class, or with dimensions an array.
    Name(Type<'a>),
    /// A type after `class` or `interface`.
    Marked {
        interface: bool,
        ty: Type<'a>,
    },
    Number(Word<'a>),
    String(Word<'a>),
    Descriptor(Word<'a>),
    FieldDescriptor(Word<'a>),
    Case {
        key: Word<'a>,
        target: Word<'a>,
    },
    /// A constant such as `handle(...)`. Its arguments are never calls.
    Call(Word<'a>, Vec<Operand<'a>>),
}

#[derive(Clone, Copy)]
pub(crate) struct Type<'a> {
    pub(super) base: Word<'a>,
    pub(super) dimensions: usize,
}

impl<'a> Class<'a> {
    /// The number and the operands of each `.bootstrap`.
    pub(super) fn bootstraps(&self) -> impl Iterator<Item = (Word<'a>, &[Operand<'a>])> {
        self.members.iter().filter_map(|member| match member {
            Member::Bootstrap { index, operands } => Some((*index, &operands[..])),
            _ => None,
        })
    }
}

impl<'a> Word<'a> {
    pub(super) fn new(source: &'a str, span: Span) -> Self {
        Self { text: &source[span.range()], span }
    }

    /// A label without its colon.
    pub(super) fn label(self) -> Self {
        self.slice(0..lexer::first_token_length(self.text))
    }

    pub(super) fn leading_label(self) -> Option<Self> {
        let label = self.label();
        self.text[label.text.len()..].trim_start().starts_with(':').then_some(label)
    }

    pub(super) fn slice(self, range: std::ops::Range<usize>) -> Self {
        let start = self.span.start;
        let span = Span { start: start + range.start as u32, end: start + range.end as u32 };
        Self { text: &self.text[range], span }
    }

    pub(super) fn is_quoted(self) -> bool {
        self.text.starts_with('`')
    }
}

impl<'a> Type<'a> {
    /// Whether this is just the word `keyword`.
    pub(super) fn is(self, keyword: &str) -> bool {
        self.dimensions == 0 && self.base.text == keyword
    }
}

impl<'a> Operand<'a> {
    /// The operand as one name or number.
    pub(super) fn word(&self) -> Option<Word<'a>> {
        match self.value {
            Value::Name(Type { base: word, dimensions: 0 }) | Value::Number(word) => Some(word),
            _ => None,
        }
    }
}
