//! `infer explain`: how did inference get there?

use clap::{Args, ValueEnum};
use indexmap::IndexSet;
use serde_json::Value;

use super::inputs::InputOptions;
use super::{Console, Failure, Status, error_codes};
use crate::check::{Entry, Outcome, System};
use crate::report::explain::{self, Explanation, Question};
use crate::report::{Look, Notation, Subject, Totals, json};
use crate::syntax::nearest;
use crate::types::RowKind;

#[derive(Args)]
#[command(mut_arg("paths", |paths| paths.help("A .jvmc, .class, .jar or .jmod file, or an error code such as E020")))]
#[group(skip)]
pub(super) struct Arguments {
    /// The rules: `polymorphic` or `higuchi-ohori`
    #[arg(long, value_enum, default_value_t, hide_possible_values = true)]
    system: System,
    /// Show every step, not only the main ones
    #[arg(long)]
    all: bool,
    /// Show the typing derivation in place of the steps
    #[arg(long, conflicts_with_all = ["all", "slot"])]
    derivation: bool,
    /// Only the block with this label
    #[arg(long)]
    label: Option<String>,
    /// Why does this local have its type at that label?
    #[arg(long, value_name = "N", requires = "label", group = "slot")]
    local: Option<usize>,
    /// Why does this stack slot have its type at that label? The top is 0
    #[arg(long, value_name = "N", requires = "label", group = "slot")]
    stack: Option<usize>,
    /// What to print
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    /// With `--format latex`, only the proof trees, to paste into a slide
    #[arg(long)]
    fragment: bool,
    /// How to write types
    #[arg(long, value_enum, default_value_t)]
    notation: Notation,
    #[command(flatten)]
    inputs: InputOptions,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
enum Format {
    /// The steps, for a terminal
    #[default]
    Text,
    /// JSON Lines: one object for each class
    Json,
    /// A document with the steps and the proof trees
    Latex,
    /// The graph of blocks and their types, for Graphviz
    Dot,
    /// One page with a stepper
    Html,
}

/// What one class adds to the output.
#[derive(Default)]
struct Explained {
    texts: Vec<String>,
    objects: Vec<Value>,
    /// Of the methods that lack the label in question.
    other_labels: Vec<&'static str>,
    lacks_slot: bool,
    outcome: Outcome,
}

impl Arguments {
    pub(super) fn run(self, console: &mut Console) -> Result<Status, Failure> {
        if let Some(code) = error_codes::named_by(&self.inputs.paths) {
            return error_codes::describe(code, console);
        }
        let (question, look) = (self.question()?, console.look);
        let (program, selection) = (self.inputs.load()?, self.inputs.selection());
        let [start, between, end] = self.surroundings();
        let (mut totals, mut other_labels) = (Totals::default(), IndexSet::new());
        let (mut count, mut is_accepted, mut lacks_slot) = (0, true, false);
        let record = |class: Explained| {
            for text in &class.texts {
                console.print(if count == 0 { &start } else { &between })?;
                console.print(text)?;
                count += 1;
            }
            other_labels.extend(class.other_labels);
            lacks_slot |= class.lacks_slot;
            is_accepted &= class.outcome.verdict().is_accepted();
            if self.format == Format::Json {
                count += class.objects.len();
                let mut object = json::Class::of(&class.outcome);
                object.methods = Some(class.objects.into());
                return console.print(&json::line(&object));
            }
            totals.add(&class.outcome);
            let subject = Subject::of(&class.outcome);
            class.outcome.diagnostics.iter().try_for_each(|it| console.diagnose(it, subject))
        };
        program.index(&selection)?.stream(|entry| self.explain(entry, &question, look), record)?;
        if count > 0 {
            console.print(&end)?;
        } else if is_accepted || lacks_slot || !other_labels.is_empty() {
            return Err(self.nothing_to_explain(lacks_slot, other_labels));
        }
        console.eprint(&totals.assumptions(console.error_look))?;
        Ok(Status::accepted_if(is_accepted))
    }

    fn question(&self) -> Result<Question, Failure> {
        let system = self.system;
        if system.rules().is_none() {
            let failure = Failure::new(format!(
                "`{system}` is not a rule set of the engine, so it has no trace"
            ));
            return Err(failure.with_help(format!("`infer --system {system}` prints its typing")));
        }
        if self.fragment && self.format != Format::Latex {
            return Err(Failure::new("`--fragment` needs `--format latex`"));
        }
        if self.notation == Notation::Latex && self.format != Format::Latex {
            return Err(Failure::new("`--notation latex` needs `--format latex`"));
        }
        if self.format == Format::Dot && (self.label.is_some() || self.derivation) {
            return Err(Failure::new("`--format dot` draws all blocks, and no derivation"));
        }
        let local = self.local.map(|index| (RowKind::Environment, index));
        let slot = local.or(self.stack.map(|index| (RowKind::Stack, index)));
        let Self { all, derivation, notation, .. } = *self;
        Ok(Question { all, derivation, label: self.label.clone(), slot, notation })
    }

    /// What comes before the first method, between two, and after the last.
    fn surroundings(&self) -> [String; 3] {
        match self.format {
            Format::Html => [explain::page_start(), String::new(), explain::PAGE_END.to_owned()],
            Format::Latex if !self.fragment => {
                [explain::DOCUMENT_START, "\n", explain::DOCUMENT_END].map(String::from)
            }
            _ => ["", "\n", ""].map(String::from),
        }
    }

    fn explain(&self, entry: Entry, question: &Question, look: Look) -> Explained {
        let mut explained = Explained::default();
        explained.outcome = entry.trace(self.system, |class, method, trace| {
            let Some(code) = &method.code else { return };
            let explanation = Explanation { class, method, code, trace, question };
            let labels = self.label.as_deref().map(|label| (label, explanation.label_names()));
            if let Some((_, others)) = labels.filter(|(label, all)| !all.contains(label)) {
                return explained.other_labels.extend(others);
            }
            match self.format {
                _ if !explanation.has_slot() => explained.lacks_slot = true,
                Format::Json => explained.objects.push(explanation.json()),
                Format::Text => explained.texts.push(explanation.text(look)),
                Format::Latex if self.fragment => {
                    explained.texts.push(explanation.latex_fragment())
                }
                Format::Latex => explained.texts.push(explanation.latex_section()),
                Format::Dot => explained.texts.push(explanation.dot()),
                Format::Html => explained.texts.push(explanation.html()),
            }
        });
        explained
    }

    fn nothing_to_explain(&self, lacks_slot: bool, labels: IndexSet<&'static str>) -> Failure {
        let Some(label) = &self.label else { return Failure::new("no method has code to explain") };
        if lacks_slot {
            return Failure::new(format!("inference has given `{label}` no such slot"))
                .with_help(format!("`--label {label}` alone shows what it has"));
        }
        let failure = Failure::new(format!("no method has the label `{label}`"));
        match nearest(label, labels) {
            Some(nearest) => failure.with_help(format!("the nearest is `{nearest}`")),
            None => failure.with_help("`infer` without `explain` prints every label"),
        }
    }
}
