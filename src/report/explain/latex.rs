//! An explanation as LaTeX. A fragment needs no package.

use std::fmt::Write;

use super::proof::Proofs;
use super::story::{Kind, Told};
use super::{Explanation, Notation, Question};
use crate::report::escape;

pub(crate) const DOCUMENT_START: &str = r"\documentclass[a4paper]{article}
\usepackage{amsmath}
\setlength{\textwidth}{17cm}\setlength{\oddsidemargin}{-0.54cm}
\setlength{\textheight}{25cm}\setlength{\topmargin}{-1.6cm}
\begin{document}
";

pub(crate) const DOCUMENT_END: &str = "\\end{document}\n";

/// Opens a group, and defines the macros for it.
const MACROS: &str = include_str!("macros.tex");

/// TeX reads a line whole, and the oldest buffers are small.
const LONGEST_LINE: usize = 200;

/// A longer word may be broken, where it can be between the parts of a name.
const LONGEST_WORD: usize = 24;

impl Explanation<'_> {
    /// A section of a document: the steps, the types and the derivation.
    pub(crate) fn latex_section(self) -> String {
        let mut latex = format!("\\section*{{\\raggedright {}}}\n{MACROS}", prose(&self.title()));
        if !self.question.derivation || !self.has_proof() {
            self.in_notation(Notation::Plain, |plain| plain.write_steps(&mut latex));
            self.write_types(&mut latex);
        }
        for proofs in self.in_notation(Notation::Latex, |it| it.proofs()) {
            heading(&mut latex, &proofs.heading);
            write_proofs(&mut latex, &proofs);
        }
        latex + "\\endgroup\n"
    }

    /// For a slide: the proof trees alone, or the steps if there is no proof.
    pub(crate) fn latex_fragment(self) -> String {
        let mut latex = MACROS.to_owned();
        if !self.has_proof() || self.question.slot.is_some() {
            self.in_notation(Notation::Plain, |plain| plain.write_steps(&mut latex));
        } else {
            let all = self.in_notation(Notation::Latex, |it| it.proofs());
            all.iter().for_each(|proofs| write_proofs(&mut latex, proofs));
        }
        latex + "\\par\\endgroup\n"
    }

    fn in_notation<T>(self, notation: Notation, work: impl FnOnce(Explanation) -> T) -> T {
        work(Explanation { question: &Question { notation, ..self.question.clone() }, ..self })
    }

    fn write_steps(self, latex: &mut String) {
        let story = self.shown_story().filter(|_| self.question.slot.is_none());
        story.for_each(|told| write_step(latex, &told));
        for chain in self.chains() {
            heading(latex, &chain.heading);
            for link in chain.links {
                step(latex, &link.place, &link.text);
                link.lines.iter().for_each(|line| step(latex, "", line));
            }
        }
    }

    fn write_types(self, latex: &mut String) {
        let Ok(typed) = &self.trace.result else { return };
        heading(latex, "Types");
        let asked = self.question.label.as_deref();
        let entries = typed.labels.signature.as_deref().into_iter().chain(typed.labels.iter());
        for entry in entries.filter(|it| asked.is_none_or(|name| name == it.label.as_str())) {
            let label = Notation::Latex.word(entry.label.as_str());
            let ty = Notation::Latex.label_type(entry).join(r"$\\$");
            _ = writeln!(latex, "\\given{{{}}}", math(&format!("{label} : {ty}")));
        }
    }
}

fn write_step(latex: &mut String, told: &Told) {
    let frame = told.frame.as_ref().map_or("", |frame| &frame.text);
    match told.kind {
        kind if kind.is_heading() => heading(latex, &told.text),
        Kind::Block => {
            *latex += "\\smallskip\n";
            step(latex, &format!("{}:", told.text), frame);
        }
        Kind::Instruction | Kind::Site => step(latex, &format!("  {}", told.text), frame),
        _ => _ = writeln!(latex, "\\remark{{{}}}", prose(&told.text)),
    }
    for line in &told.lines {
        _ = writeln!(latex, "\\given{{\\ttfamily {}}}", prose(line));
    }
}

fn step(latex: &mut String, left: &str, right: &str) {
    let indent = if left.starts_with(' ') { r"\quad " } else { "" };
    _ = writeln!(latex, "\\step{{{indent}{}}}{{{}}}", prose(left.trim_start()), prose(right));
}

fn heading(latex: &mut String, text: &str) {
    _ = writeln!(latex, "\\heading{{{}}}", prose(text));
}

fn write_proofs(latex: &mut String, proofs: &Proofs) {
    for given in &proofs.given {
        _ = writeln!(latex, "\\given{{{}}}\\nobreak", math(given));
    }
    for proof in &proofs.blocks {
        _ = writeln!(latex, "\\tree{{{}}}", prose(proof.label));
        for inference in &proof.inferences {
            let conditions: Vec<_> = inference.conditions.iter().map(|it| math(it)).collect();
            let conditions = match conditions.join(" and ") {
                none if none.is_empty() => none,
                all => format!("\\provided(if {all})"),
            };
            let (rule, judgement) = (prose(inference.rule), math(&inference.judgement));
            _ = writeln!(latex, "\\judgement{{{rule}}}{{{judgement}{conditions}}}");
        }
    }
}

/// Any text, in which a long word may be broken.
fn prose(text: &str) -> String {
    let words = text.split(' ').map(|word| {
        if word.len() <= LONGEST_WORD {
            return escape::latex(word).into_owned();
        }
        let parts = word.split_inclusive(['.', '/', ';', '(']).map(|it| Vec::from_iter(it.chars()));
        let parts: Vec<_> = parts.collect();
        let pieces = parts.iter().flat_map(|part| part.chunks(LONGEST_WORD)).map(String::from_iter);
        let pieces: Vec<_> = pieces.map(|piece| escape::latex(&piece).into_owned()).collect();
        pieces.join(r"\allowbreak{}")
    });
    in_short_lines(&words.collect::<Vec<_>>().join(" ").replace(" := ", "~:=~"))
}

/// A formula. A long one may be broken after a comma, and inside a qualified name.
fn math(formula: &str) -> String {
    let mut broken = String::new();
    // A name is in one of two fonts, and the braces that it holds are escaped or in pairs.
    let (mut font, mut depth, mut run, mut is_escaped) = (None, 0, 0, false);
    for (index, c) in formula.char_indices() {
        broken.push(c);
        run += 1;
        match c {
            _ if is_escaped => {}
            '{' if font.is_some() => depth += 1,
            '{' => {
                font = [r"\textsf{", r"\texttt{"]
                    .into_iter()
                    .find(|it| formula[..=index].ends_with(it));
                (depth, run) = (0, 0);
            }
            '}' if depth > 0 => depth -= 1,
            '}' => font = None,
            ',' if font.is_none() => broken += r"\allowbreak",
            '.' | ',' | ';' | '/' if depth == 0 && run > LONGEST_WORD / 2 => {
                broken.extend(font.into_iter().flat_map(|font| [r"}\allowbreak", font]));
                run = 0;
            }
            _ => {}
        }
        is_escaped = c == '\\' && !is_escaped;
    }
    in_short_lines(&format!("${broken}$"))
}

fn in_short_lines(latex: &str) -> String {
    let (mut lines, mut used) = (String::new(), 0);
    for (index, piece) in latex.split(r"\allowbreak").enumerate() {
        if used > LONGEST_LINE {
            lines += "%\n";
            used = 0;
        }
        lines.extend([if index > 0 { r"\allowbreak" } else { "" }, piece]);
        used += piece.len();
    }
    lines
}
