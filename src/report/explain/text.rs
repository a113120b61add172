//! An explanation for a terminal.

use anstyle::{AnsiColor, Style};
use unicode_width::UnicodeWidthStr;

use super::Explanation;
use super::proof::Proofs;
use super::slice::Chain;
use super::story::{Kind, Told};
use crate::report::{Look, escape};
use crate::types::LabelEnvironment;

const HEADING: Style = Style::new().bold();
const LABEL: Style = AnsiColor::Blue.on_default().bold();
const FAINT: Style = Style::new().dimmed();
const PLAIN: Style = Style::new();

/// A longer instruction, rule or place does not widen its column.
const WIDEST_COLUMN: usize = 34;

impl Explanation<'_> {
    pub(crate) fn text(self, look: Look) -> String {
        let mut page = Page { text: String::new(), look };
        page.line(0, &[(HEADING, &self.title())]);
        let wants_proofs = self.question.derivation && self.has_proof();
        if wants_proofs {
            self.proofs().iter().for_each(|proofs| page.proofs(proofs));
        } else if self.question.slot.is_none() {
            page.story(&self.shown_story().collect::<Vec<_>>());
        }
        self.chains().for_each(|chain| page.chain(&chain));
        if let Some(labels) = self.conclusion().filter(|_| !wants_proofs) {
            page.heading("Result");
            page.text += &self.question.notation.label_environment(&labels, look);
        }
        if self.question.derivation && self.method.is_generic() {
            page.heading(
                "There is no derivation: its rules do not cover polymorphic calls or code",
            );
        }
        page.text
    }

    /// The types that the story has led to: of the label in question, or of the code blocks.
    pub(super) fn conclusion(self) -> Option<LabelEnvironment> {
        let mut shown = LabelEnvironment::default();
        let labels = &self.trace.result.as_ref().ok()?.labels;
        shown.signature = labels.signature.clone().filter(|_| self.question.label.is_none());
        for entry in labels.iter() {
            let asked = self.question.label.as_deref();
            if asked.map_or(entry.subroutine.is_none(), |label| label == entry.label.as_str()) {
                shown.bind(entry.clone());
            }
        }
        Some(shown)
    }
}

struct Page {
    text: String,
    look: Look,
}

impl Page {
    fn line(&mut self, indent: usize, parts: &[(Style, &str)]) {
        self.text += &" ".repeat(indent);
        self.text.extend(parts.iter().map(|&(style, text)| self.look.paint(style, text)));
        self.text.truncate(self.text.trim_end_matches(' ').len());
        self.text.push('\n');
    }

    fn wrapped(&mut self, indent: usize, style: Style, text: &str) {
        let width =
            self.look.width.map_or(usize::MAX, |width| width.saturating_sub(indent).max(20));
        wrap(text, width).iter().for_each(|line| self.line(indent, &[(style, line)]));
    }

    fn heading(&mut self, text: &str) {
        self.text.push('\n');
        self.wrapped(0, HEADING, text);
    }

    /// Cells in columns. One that is too wide sends the rest to the next line.
    fn row(&mut self, indent: usize, cells: &[(Style, &str)], widths: &[usize]) {
        let (mut start, mut column, mut parts) = (indent, indent, Vec::new());
        for (index, &(style, text)) in cells.iter().enumerate() {
            let (width, used) = (widths.get(index).copied(), width_of(text));
            let is_past_edge = self.look.width.is_some_and(|edge| column + used > edge);
            if width.is_none() && is_past_edge {
                self.padded(start, &parts);
                return self.wrapped(indent + 4, style, text);
            }
            parts.push((style, text, width.map_or(0, |width| (width + 2).saturating_sub(used))));
            column += width.unwrap_or(0) + 2;
            if width.is_some_and(|width| used > width) {
                self.padded(start, &std::mem::take(&mut parts));
                start = column;
            }
        }
        self.padded(start, &parts);
    }

    fn padded(&mut self, indent: usize, parts: &[(Style, &str, usize)]) {
        let spaces = " ".repeat(parts.iter().map(|part| part.2).max().unwrap_or(0));
        let pieces =
            parts.iter().flat_map(|&(style, text, pad)| [(style, text), (PLAIN, &spaces[..pad])]);
        if parts.iter().any(|part| !part.1.is_empty()) {
            self.line(indent, &pieces.collect::<Vec<_>>());
        }
    }

    fn story(&mut self, story: &[Told]) {
        let instructions = || story.iter().filter(|told| told.kind == Kind::Instruction);
        let code = column(instructions().map(|told| &*told.text));
        let rules = column(instructions().filter_map(|told| told.rule.as_deref()));
        if story.first().is_some_and(|first| !first.kind.is_heading()) {
            self.text.push('\n');
        }
        let mut is_in_block = false;
        for told in story {
            let frame = told.frame.as_ref().map_or("", |frame| &frame.text);
            is_in_block = matches!(told.kind, Kind::Block | Kind::Site)
                || (is_in_block && !told.kind.is_heading());
            match told.kind {
                kind if kind.is_heading() => self.heading(&told.text),
                Kind::Block => {
                    let label = format!("{}:", told.text);
                    self.row(2, &[(LABEL, &label), (PLAIN, frame)], &[code + rules + 4]);
                }
                Kind::Site => self.wrapped(4, PLAIN, &told.text),
                Kind::Instruction => {
                    let rule = told.rule.as_deref().unwrap_or_default();
                    self.row(
                        4,
                        &[(PLAIN, &told.text), (FAINT, rule), (PLAIN, frame)],
                        &[code, rules],
                    );
                }
                kind => self.wrapped(if is_in_block { 6 } else { 2 }, style(kind), &told.text),
            }
            let indent = if is_in_block { 8 } else { 2 };
            told.lines.iter().for_each(|line| self.wrapped(indent, PLAIN, line));
        }
    }

    fn chain(&mut self, chain: &Chain) {
        self.heading(&chain.heading);
        let places = column(chain.links.iter().map(|link| &*link.place));
        for link in &chain.links {
            self.row(2, &[(FAINT, &link.place), (PLAIN, &link.text)], &[places]);
            link.lines.iter().for_each(|line| self.wrapped(places + 6, PLAIN, line));
        }
    }

    fn proofs(&mut self, proofs: &Proofs) {
        self.heading(&proofs.heading);
        proofs.given.iter().for_each(|line| self.wrapped(2, PLAIN, line));
        for proof in &proofs.blocks {
            self.text.push('\n');
            self.line(2, &[(LABEL, proof.label), (LABEL, ":")]);
            let mut above = 0;
            for inference in &proof.inferences {
                let width = width_of(&inference.judgement);
                let room = self.look.width.map_or(usize::MAX, |it| it.saturating_sub(20).max(20));
                let bar = "-".repeat(width.max(above).min(room));
                self.line(4, &[(FAINT, &bar), (PLAIN, " "), (style(Kind::Unify), inference.rule)]);
                self.wrapped(4, PLAIN, &inference.judgement);
                if !inference.conditions.is_empty() {
                    self.wrapped(6, FAINT, &format!("if {}", inference.conditions.join(" and ")));
                }
                above = width;
            }
        }
    }
}

fn style(kind: Kind) -> Style {
    match kind {
        Kind::Instantiate => AnsiColor::Magenta.on_default().bold(),
        Kind::Clash | Kind::Fail => AnsiColor::Red.on_default().bold(),
        Kind::Unify | Kind::LowerBound | Kind::UpperBound => AnsiColor::Cyan.on_default(),
        _ => PLAIN,
    }
}

fn width_of(text: &str) -> usize {
    escape::terminal(text).width()
}

fn column<'a>(cells: impl Iterator<Item = &'a str>) -> usize {
    cells.map(width_of).filter(|&width| width <= WIDEST_COLUMN).max().unwrap_or(0)
}

/// Breaks a line after commas, semicolons and closing brackets, and indents what follows.
pub(super) fn wrap(text: &str, width: usize) -> Vec<String> {
    let (mut lines, mut line, mut used) = (Vec::new(), String::new(), 0);
    let is_cut = |&index: &usize| match text[..index].chars().next_back() {
        Some(',' | '}' | ']') => text[index..].starts_with(' '),
        before => before == Some(';'),
    };
    let cuts = text.char_indices().map(|(index, _)| index).filter(is_cut);
    let mut start = 0;
    for end in cuts.chain([text.len()]) {
        let mut piece = &text[std::mem::replace(&mut start, end)..end];
        if used > 0 && used + piece.width() > width {
            lines.push(std::mem::replace(&mut line, "  ".to_owned()));
            (piece, used) = (piece.trim_start(), 2);
        }
        line += piece;
        used += piece.width();
    }
    lines.push(line);
    lines
}
