//! An explanation as data, for other programs and for the web pages.

use serde_json::{Value, json};

use super::Explanation;
use crate::report::json_types;

impl Explanation<'_> {
    /// It has every step, with the main ones marked. An `instruction` is an index into `code`.
    pub(crate) fn json(self) -> Value {
        let typed = self.trace.result.as_ref().ok();
        let notation = self.question.notation;
        json!({
            "method": self.method.signature(),
            "title": self.title(),
            "accepted": typed.is_some(),
            "code": self.listing(),
            "steps": self.story(),
            "why": self.why(),
            "clash": self.clashing(),
            "labels": typed.map(|it| json_types::label_environment(&it.labels, self.code, notation)),
            "graph": self.graph(),
            "derivation": self.question.derivation.then(|| self.proofs()),
        })
    }

    /// Each instruction, with the final frame before it in each copy of its block.
    pub(crate) fn listing(self) -> Vec<Value> {
        let mut frames = vec![Vec::new(); self.code.instructions.len()];
        for block in self.derivation().into_iter().flat_map(|derivation| derivation.blocks()) {
            let subroutine = block.id.owner.map(|entry| self.label(entry));
            for (pc, judgement) in block.by_instruction() {
                let mut frame = json!(self.slots(&judgement.state));
                frame["subroutine"] = subroutine.into();
                frames[pc as usize].push(frame);
            }
        }
        let blocks = self.trace.split().map_or(&[][..], |split| &split.blocks);
        let listed = (0..).zip(frames).map(|(pc, frames)| {
            let is_start = blocks.binary_search_by_key(&pc, |block| block.start).is_ok();
            let span = self.code.source.as_ref().and_then(|source| source.span(pc));
            json!({
                "label": is_start.then(|| self.label(pc)),
                "text": self.instruction(pc),
                "offset": self.code[pc].offset,
                "span": span.map(|span| [span.start, span.end]),
                "frames": frames,
            })
        });
        listed.collect()
    }
}
