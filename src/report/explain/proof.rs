//! A derivation, spelled as Higuchi and Ohori's Figure 5 spells its rules.

use std::collections::BTreeSet;

use serde::Serialize;

use super::{Explanation, Notation};
use crate::bytecode::{Flow, Pc};
use crate::derivation::{Block, Group, Judgement, Jumps, Rule, State};
use crate::report::escape;
use crate::types::{Binder, Bound, Sequent, Term};

/// The blocks that share their variables.
#[derive(Serialize)]
pub(super) struct Proofs {
    pub(super) heading: String,
    /// The bounds of the variables, and the equation of each way out.
    pub(super) given: Vec<String>,
    pub(super) blocks: Vec<Proof>,
}

#[derive(Serialize)]
pub(super) struct Proof {
    pub(super) label: &'static str,
    /// The axiom first. Each is the premise of the next.
    pub(super) inferences: Vec<Inference>,
}

#[derive(Serialize)]
pub(super) struct Inference {
    /// The index of the instruction.
    instruction: Pc,
    pub(super) rule: &'static str,
    pub(super) judgement: String,
    pub(super) conditions: Vec<String>,
}

/// The signs of a judgement that a type does not have.
struct Signs {
    proves: &'static str,
    then: &'static str,
    below: &'static str,
    labels: &'static str,
    bounds: &'static str,
    frame: &'static str,
    subroutine: [&'static str; 3],
}

const PLAIN: Signs = Signs {
    proves: " |> ",
    then: "; ",
    below: " <: ",
    labels: "L",
    bounds: "K",
    frame: "frame",
    subroutine: ["<", " // ", ">"],
};

const MATH: Signs =
    Signs {
        proves: " ▷ ", then: "·", frame: "Γ, Δ", subroutine: ["⟨", " // ", "⟩"], ..PLAIN
    };

const LATEX: Signs = Signs {
    proves: r" \mathrel{\triangleright} ",
    then: r" \cdot ",
    below: r" \mathrel{<:} ",
    labels: r"\mathcal{L}",
    bounds: r"\mathcal{K}",
    frame: r"\Gamma, \Delta",
    subroutine: [r"\langle ", r" \mathbin{/\!/} ", r" \rangle"],
};

impl Explanation<'_> {
    /// Of the blocks that the question is about. A rejected method has none.
    pub(super) fn proofs(self) -> Vec<Proofs> {
        let (Some(derivation), is_asked) = (self.derivation(), self.is_asked()) else {
            return Vec::new();
        };
        let groups = derivation.groups.iter().map(|group| {
            let blocks = group.blocks.iter().filter(|block| is_asked(block.id));
            let blocks = blocks.map(|block| self.proof(block, derivation.jumps)).collect();
            let names: Vec<_> = group.generalised.iter().map(|&entry| self.label(entry)).collect();
            let heading = match names[..] {
                [] => "Derivation of the code blocks".to_owned(),
                _ => format!("Derivation of {}", names.join(", ")),
            };
            Proofs { heading, given: self.given(group), blocks }
        });
        groups.filter(|proofs| !proofs.blocks.is_empty()).collect()
    }

    fn given(self, group: &Group) -> Vec<String> {
        let (notation, signs) = (self.question.notation, self.signs());
        let bounded = group.binders.iter().filter_map(|Binder { variable, bounds }| {
            let bounds: Vec<_> = bounds.iter().filter(|it| !it.is_hidden()).cloned().collect();
            (!bounds.is_empty()).then(|| notation.binder(&Binder { variable: *variable, bounds }))
        });
        let bounded = bounded.collect::<Vec<_>>().join(", ");
        let equations = group.exits.iter().filter_map(|exit| {
            let block = group.blocks.iter().find(|it| it.id.owner == Some(exit.subroutine))?;
            let sequent = self.sequent(&exit.state, &block.result);
            Some(format!("{} = {sequent}", notation.way_out(&exit.way)))
        });
        let bounds = (!bounded.is_empty()).then(|| format!("{} = {bounded}", signs.bounds));
        bounds.into_iter().chain(equations).collect()
    }

    fn proof(self, block: &Block, jumps: Jumps) -> Proof {
        let end = block.id.start + block.judgements.len() as Pc;
        let inferences = block.by_instruction().rev().map(|(pc, judgement)| {
            let mut conditions = self.subtypings(pc, &judgement.state);
            conditions.extend(self.jumps(pc, judgement, pc + 1 == end, jumps));
            let rule = self.code[pc].opcode.canonical().name();
            let judgement = self.judgement(block, pc, &judgement.state, pc + 1 == end);
            Inference { instruction: pc, rule, judgement, conditions }
        });
        Proof { label: self.label(block.id.start), inferences: inferences.collect() }
    }

    /// `Γ, Δ ▷ I·B : τ`, or in a subroutine `I·SB : ⟨α // Γ, Δ ▷ τ⟩`.
    fn judgement(self, block: &Block, pc: Pc, state: &State, is_last: bool) -> String {
        let (notation, signs) = (self.question.notation, self.signs());
        let mut code = match notation {
            Notation::Latex => format!(r"\texttt{{{}}}", escape::latex(&self.instruction(pc))),
            _ => self.instruction(pc),
        };
        if !is_last {
            let rest = match (block.id.owner, notation) {
                (None, _) => "B",
                (Some(_), Notation::Latex) => r"\mathit{SB}",
                (Some(_), _) => "SB",
            };
            code.extend([signs.then, rest]);
        }
        let Some(owner) = block.id.owner else {
            let (frame, result) = (self.frame(state), notation.term(&block.result));
            return format!("{frame}{}{code} : {result}", signs.proves);
        };
        let [open, bar, close] = signs.subroutine;
        let address = notation.term(&Term::Address(self.code.label(owner)));
        format!("{code} : {open}{address}{bar}{}{close}", self.sequent(state, &block.result))
    }

    /// The side conditions `c <: c'` that are not plain at a glance.
    fn subtypings(self, pc: Pc, state: &State) -> Vec<String> {
        let Some(Rule::Operate { pops, .. } | Rule::Construct { arguments: pops, .. }) =
            Rule::of(&self.code[pc], self.class, self.method)
        else {
            return Vec::new();
        };
        let (notation, [_, stack]) = (self.question.notation, state.shown());
        let pairs = stack.slots.iter().zip(&pops);
        let pairs = pairs.filter(|&(term, bound)| !matches!(bound, Bound::Term(it) if it == term));
        let spell = |(term, bound)| [notation.term(term), notation.bound(bound)];
        pairs.map(|pair| spell(pair).join(self.signs().below)).collect()
    }

    /// The types that the frame after the instruction must fit: of labels, or of a way out.
    fn jumps(self, pc: Pc, judgement: &Judgement, is_last: bool, jumps: Jumps) -> Option<String> {
        let (instruction, notation, signs) = (&self.code[pc], self.question.notation, self.signs());
        let next = (is_last && instruction.opcode.flow().falls_through()).then_some(pc + 1);
        let targets: BTreeSet<_> = instruction.targets().chain(next).collect();
        let instance = judgement.instance.as_ref().map(|it| self.replacements(it, " := "));
        let instance =
            instance.filter(|it| !it.is_empty()).map(|it| format!("[{it}]")).unwrap_or_default();
        let ty = |pc| format!("{}({}){instance}", signs.labels, notation.word(self.label(pc)));
        let mut types: Vec<_> = targets.into_iter().map(ty).collect();
        if let (Flow::Ret, Some(locals)) = (instruction.opcode.flow(), instruction.locals()) {
            let address = judgement.state.environment.slots.get(locals.start as usize);
            types.extend(address.map(|address| notation.term(address)));
        }
        let sign = if jumps == Jumps::Unify { " = " } else { signs.below };
        (!types.is_empty()).then(|| [signs.frame, sign, &types.join(", ")].concat())
    }

    fn sequent(self, state: &State, result: &Term) -> String {
        let [environment, stack] = state.shown();
        self.question.notation.sequent(&Sequent { environment, stack, result: result.clone() })
    }

    fn signs(self) -> &'static Signs {
        match self.question.notation {
            Notation::Plain | Notation::Paper => &PLAIN,
            Notation::Math => &MATH,
            Notation::Latex => &LATEX,
        }
    }
}
