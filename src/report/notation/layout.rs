//! Rows, sequents, schemes and label environments, fitted to a width with `pretty`.

use std::convert::Infallible;

use anstyle::{AnsiColor, Style};
use pretty::{Arena, DocAllocator, DocBuilder, Render, RenderAnnotated};
use unicode_width::UnicodeWidthStr;

use super::Notation;
use super::symbols::Around;
use crate::bytecode::Name;
use crate::report::Look;
use crate::types::{Binder, LabelEnvironment, LabelType, Row, RowKind, Scheme, Sequent, Term};

const LABEL: Style = AnsiColor::Blue.on_default().bold();
const VARIABLE: Style = AnsiColor::Cyan.on_default();
const ADDRESS: Style = AnsiColor::Magenta.on_default();
const FAINT: Style = Style::new().dimmed();

/// In an arena, because dropping a boxed document of 65,535 slots would overflow the stack.
type Doc<'a> = DocBuilder<'a, Arena<'a, Style>, Style>;

pub(super) fn label_environment(
    labels: &LabelEnvironment,
    notation: Notation,
    look: Look,
) -> String {
    let name = |entry: &LabelType| notation.word(entry.label.as_str());
    let entries = || labels.signature.as_deref().into_iter().chain(labels.iter());
    let column = entries().map(|entry| name(entry).width()).max().unwrap_or(0);
    let line = |entry: &LabelType| {
        let arena = Arena::new();
        let layout = Layout { arena: &arena, notation };
        let padding = " ".repeat(column - name(entry).width());
        let label = arena.text("  ").append(arena.text(name(entry)).annotate(LABEL));
        let ty = arena.intersperse(layout.lines(entry), arena.hardline()).align();
        render(&label.append(padding).append(" : ").append(ty), look) + "\n"
    };
    entries().map(line).collect()
}

/// A displayed `array`, which needs no package.
pub(super) fn latex_array(labels: &LabelEnvironment) -> String {
    let mut rows = Vec::new();
    for entry in labels.signature.as_deref().into_iter().chain(labels.iter()) {
        let arena = Arena::new();
        let mut start = format!("{} & :", Notation::Latex.word(entry.label.as_str()));
        for line in (Layout { arena: &arena, notation: Notation::Latex }).lines(entry) {
            rows.push(format!("  {start} & {}", render(&line, Look::default())));
            start = "&".to_owned();
        }
    }
    format!("\\[\\begin{{array}}{{lcl}}\n{}\n\\end{{array}}\\]\n", rows.join(" \\\\\n"))
}

impl Notation {
    /// On one line, without colour.
    pub(crate) fn sequent(self, sequent: &Sequent) -> String {
        let arena = Arena::new();
        render(&Layout { arena: &arena, notation: self }.sequent(sequent, &[]), Look::default())
    }

    /// The type of a code value.
    pub(super) fn code(self, sequent: &Sequent, binders: &[Binder]) -> String {
        let arena = Arena::new();
        let text = render(
            &Layout { arena: &arena, notation: self }.sequent(sequent, binders),
            Look::default(),
        );
        if self == Self::Paper { format!("({text})") } else { text }
    }

    /// A sequent without its result.
    pub(crate) fn frame(self, environment: &Row, stack: &Row) -> String {
        let rows = [self.row(environment, RowKind::Environment), self.row(stack, RowKind::Stack)];
        rows.join(&self.symbols().frame_separator.concat())
    }

    pub(crate) fn row(self, row: &Row, kind: RowKind) -> String {
        let arena = Arena::new();
        render(&Layout { arena: &arena, notation: self }.row(row, kind, &[]), Look::default())
    }

    /// The lines of a label's type, without colour: quantifiers, each equation, and the body.
    pub(crate) fn label_type(self, entry: &LabelType) -> Vec<String> {
        let arena = Arena::new();
        let lines = Layout { arena: &arena, notation: self }.lines(entry);
        lines.iter().map(|line| render(line, Look::default())).collect()
    }
}

#[derive(Clone, Copy)]
struct Layout<'a> {
    arena: &'a Arena<'a, Style>,
    notation: Notation,
}

impl<'a> Layout<'a> {
    fn lines(self, entry: &LabelType) -> Vec<Doc<'a>> {
        match &entry.scheme {
            None => vec![self.arena.text(self.notation.word("unreachable")).annotate(FAINT)],
            Some(scheme) if self.notation == Notation::Paper => self.scheme_as_in_figures(scheme),
            Some(scheme) => self.scheme(scheme, entry.subroutine),
        }
    }

    fn scheme(self, scheme: &Scheme, subroutine: Option<Name>) -> Vec<Doc<'a>> {
        let symbols = self.notation.symbols();
        let equations = scheme.equations.iter().map(|equation| {
            let way = self.arena.text(self.notation.way_out(&equation.way)).annotate(ADDRESS);
            way.append(" = ").append(self.sequent(&equation.sequent, &[]))
        });
        let mut body = self.sequent(&scheme.body, &[]);
        if let Some(([open, bar, close], subroutine)) = symbols.subroutine.zip(subroutine) {
            let address = self.slot(&Term::Address(subroutine), &[]);
            body = self.arena.text(open).append(address).append(bar).append(body).append(close);
        }
        if !scheme.equations.is_empty() {
            body = self.arena.text(symbols.body).append(body);
        }
        self.quantifiers(scheme).into_iter().chain(equations).chain([body]).collect()
    }

    /// `(Ret(S1),exit \\ entry)`, with each bound written at its variable.
    fn scheme_as_in_figures(self, scheme: &Scheme) -> Vec<Doc<'a>> {
        let sequent = |sequent| self.sequent(sequent, &scheme.binders);
        if scheme.equations.is_empty() {
            return vec![sequent(&scheme.body)];
        }
        let equations = scheme.equations.iter().enumerate().map(|(index, equation)| {
            let way = self.arena.text(self.notation.way_out(&equation.way)).annotate(ADDRESS);
            let open = self.arena.text(if index == 0 { "(" } else { " " });
            open.append(way).append(",").append(sequent(&equation.sequent))
        });
        let body = self.arena.text(" ").append(self.notation.symbols().body);
        equations.chain([body.append(sequent(&scheme.body)).append(")")]).collect()
    }

    fn quantifiers(self, scheme: &Scheme) -> Option<Doc<'a>> {
        let types = scheme.binders.iter().map(|binder| self.notation.binder(binder));
        let rows = scheme.rows.iter().map(|&(kind, row)| self.notation.row_variable(kind, row));
        let all = types.chain(rows).map(|text| self.arena.text(text).annotate(VARIABLE));
        let is_polymorphic = !scheme.binders.is_empty() || !scheme.rows.is_empty();
        is_polymorphic.then(|| self.fill(all, [",", " "], self.notation.symbols().forall))
    }

    fn sequent(self, sequent: &Sequent, binders: &[Binder]) -> Doc<'a> {
        let symbols = self.notation.symbols();
        let [comma, space] = symbols.frame_separator;
        let environment = self.row(&sequent.environment, RowKind::Environment, binders);
        let stack = self.row(&sequent.stack, RowKind::Stack, binders);
        let result = self.arena.text(symbols.yields).append(self.slot(&sequent.result, binders));
        let rest = stack.append(self.arena.softline()).append(result);
        environment.append(comma).append(self.space(space)).append(rest).group().align()
    }

    fn row(self, row: &Row, kind: RowKind, binders: &[Binder]) -> Doc<'a> {
        let symbols = self.notation.symbols();
        let (brackets, separator, dots) = match kind {
            RowKind::Stack if *row == Row::default() => {
                return self.arena.text(symbols.empty_stack);
            }
            RowKind::Stack => (symbols.stack, symbols.stack_separator, symbols.stack_rest),
            RowKind::Environment => {
                (symbols.environment, symbols.environment_separator, symbols.environment_rest)
            }
        };
        let slots = row.slots.iter().map(|term| match (term, brackets) {
            // Without brackets of its own, a stack binds more tightly than a union.
            (Term::Union(_), ["", ""]) => self.slot(term, binders).parens(),
            _ => self.slot(term, binders),
        });
        let rest = row.rest.map(|rest| [dots, &self.notation.row_variable(kind, rest)].concat());
        let rest = rest.map(|rest| self.arena.text(rest).annotate(VARIABLE));
        self.fill(slots.chain(rest), separator, brackets)
    }

    fn slot(self, term: &Term, binders: &[Binder]) -> Doc<'a> {
        let text = self.arena.text(self.notation.bounded_term(term, binders));
        match term {
            Term::Variable(_) => text.annotate(VARIABLE),
            Term::Address(_) => text.annotate(ADDRESS),
            Term::Unusable => text.annotate(FAINT),
            _ => text,
        }
    }

    /// As many items on each line as fit.
    fn fill(
        self,
        items: impl Iterator<Item = Doc<'a>>,
        [comma, space]: Around,
        [open, close]: Around,
    ) -> Doc<'a> {
        let separator = self.arena.text(comma).append(self.space(space).group());
        self.arena.intersperse(items, separator).align().enclose(open, close)
    }

    /// `text`, or a new line.
    fn space(self, text: &str) -> Doc<'a> {
        if text.is_empty() { self.arena.line_() } else { self.arena.line() }
    }
}

fn render(doc: &Doc, look: Look) -> String {
    let mut painter = Painter { text: String::new(), colour: look.colour };
    let Ok(()) = doc.render_raw(look.width.unwrap_or(usize::MAX / 2), &mut painter);
    painter.text
}

/// Styles are never nested.
struct Painter {
    text: String,
    colour: bool,
}

impl Render for Painter {
    type Error = Infallible;

    fn write_str(&mut self, text: &str) -> Result<usize, Infallible> {
        self.text.push_str(text);
        Ok(text.len())
    }

    fn fail_doc(&self) -> Infallible {
        unreachable!("no layout here can fail")
    }
}

impl RenderAnnotated<'_, Style> for Painter {
    fn push_annotation(&mut self, style: &Style) -> Result<(), Infallible> {
        self.text.extend(self.colour.then(|| style.to_string()));
        Ok(())
    }

    fn pop_annotation(&mut self) -> Result<(), Infallible> {
        self.text.extend(self.colour.then(|| anstyle::Reset.to_string()));
        Ok(())
    }
}
