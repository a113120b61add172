//! How each notation spells the fixed parts of a type.

use super::Notation;

/// What goes before and after something.
pub(super) type Around = [&'static str; 2];

pub(super) struct Symbols {
    /// Around a class name, a keyword or a label.
    pub(super) word: Around,
    pub(super) unusable: &'static str,
    /// Around a subroutine's label.
    pub(super) address: Around,
    pub(super) or: &'static str,
    pub(super) and: &'static str,
    pub(super) subtype: &'static str,
    pub(super) environment: Around,
    pub(super) stack: Around,
    pub(super) empty_stack: &'static str,
    /// Between slots: what ends the first, and the space where a line may break.
    pub(super) environment_separator: Around,
    pub(super) stack_separator: Around,
    /// Between the environment and the stack.
    pub(super) frame_separator: Around,
    /// Before the row variable of an environment, and of a stack.
    pub(super) environment_rest: &'static str,
    pub(super) stack_rest: &'static str,
    pub(super) yields: &'static str,
    pub(super) forall: Around,
    /// Before the body of a scheme that has equations.
    pub(super) body: &'static str,
    /// Before the address, between it and the sequent, and after that: `⟨α // sequent⟩`.
    pub(super) subroutine: Option<[&'static str; 3]>,
}

const PLAIN: Symbols = Symbols {
    word: ["", ""],
    unusable: "-",
    address: ["ret(", ")"],
    or: " | ",
    and: " & ",
    subtype: " <: ",
    environment: ["{", "}"],
    stack: ["[", "]"],
    empty_stack: "[]",
    environment_separator: [",", " "],
    stack_separator: [",", " "],
    frame_separator: ["", " "],
    environment_rest: "..",
    stack_rest: "..",
    yields: "=> ",
    forall: ["forall ", "."],
    body: "in ",
    subroutine: None,
};

const MATH: Symbols = Symbols {
    unusable: "⊤",
    address: ["α_", ""],
    or: " ∨ ",
    and: " ∧ ",
    stack: ["", ""],
    empty_stack: "∅",
    stack_separator: ["·", ""],
    frame_separator: [",", " "],
    environment_rest: "…",
    stack_rest: "",
    yields: "▷ ",
    forall: ["∀", "."],
    subroutine: Some(["⟨", " // ", "⟩"]),
    ..PLAIN
};

const PAPER: Symbols = Symbols {
    address: ["Ret(", ")"],
    or: "|",
    and: "&",
    subtype: "<",
    stack: ["{", "}"],
    empty_stack: "{}",
    environment_separator: [",", ""],
    stack_separator: [",", ""],
    frame_separator: ["", ""],
    environment_rest: "",
    stack_rest: "",
    body: r"\\ ",
    ..PLAIN
};

const LATEX: Symbols = Symbols {
    word: [r"\textsf{", "}"],
    unusable: r"\top",
    address: [r"\alpha_{\mbox{\scriptsize", "}}"],
    or: r" \vee ",
    and: r" \wedge ",
    subtype: r" \mathrel{<:} ",
    environment: [r"\{", r"\}"],
    empty_stack: r"\emptyset",
    stack_separator: [r" \cdot", " "],
    environment_rest: r"\ldots",
    yields: r"\mathrel{\triangleright} ",
    forall: [r"\forall ", "."],
    body: r"\textbf{in}\ ",
    subroutine: Some([r"\langle ", r" \mathbin{/\!/} ", r" \rangle"]),
    ..MATH
};

impl Notation {
    pub(super) fn symbols(self) -> &'static Symbols {
        match self {
            Self::Plain => &PLAIN,
            Self::Math => &MATH,
            Self::Paper => &PAPER,
            Self::Latex => &LATEX,
        }
    }
}
