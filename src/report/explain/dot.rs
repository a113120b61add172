//! The block graph for Graphviz, with each subroutine as a cluster.

use std::fmt::Write;

use indexmap::IndexMap;

use super::Explanation;
use super::graph::{EdgeKind, Node};
use super::text::wrap;
use crate::report::escape;

/// In characters.
const NODE_WIDTH: usize = 60;
const MOST_INSTRUCTIONS: usize = 16;

const STYLE: &str = r##"  graph [fontname="Helvetica", labelloc=t, nodesep=0.5, ranksep=0.45];
  node [shape=plain, fontname="monospace", fontsize=11];
  edge [fontname="Helvetica", fontsize=10, color="#444444", arrowsize=0.8];
"##;

impl Explanation<'_> {
    pub(crate) fn dot(self) -> String {
        let graph = self.graph();
        let title = wrap(&self.title(), NODE_WIDTH).into_iter().map(|line| escape::dot(&line));
        let title = title.collect::<Vec<_>>().join("<br/>");
        let mut dot = format!("digraph {{\n  label=<<b>{title}</b>>;\n{STYLE}");
        let mut owners: IndexMap<_, String> = IndexMap::new();
        for (index, node) in graph.nodes.iter().enumerate() {
            let nodes = owners.entry(node.subroutine).or_default();
            _ = writeln!(nodes, "  n{index} [label=<{}>];", self.table(node));
        }
        for (index, (owner, nodes)) in owners.into_iter().enumerate() {
            let Some(owner) = owner else {
                dot += &nodes;
                continue;
            };
            let look =
                r##"style="rounded,filled"; color="#8250df"; fillcolor="#f7f3ff"; margin=14"##;
            let label = format!("label=<subroutine {}>", escape::dot(owner));
            _ = write!(dot, "  subgraph cluster_{index} {{\n  {label}; {look};\n{nodes}  }}\n");
        }
        for edge in graph.edges {
            let look = match edge.kind {
                EdgeKind::Jump => "",
                EdgeKind::Call => r##" [label=" jsr ", color="#8250df", fontcolor="#8250df"]"##,
                EdgeKind::Resume => r#" [label=" after ret ", style=dashed]"#,
                EdgeKind::Exception => r##" [style=dotted, color="#bc4c00", penwidth=1.5]"##,
            };
            _ = writeln!(dot, "  n{} -> n{}{look};", edge.from, edge.to);
        }
        dot + "}\n"
    }

    fn table(self, node: &Node) -> String {
        let shown =
            node.instructions.clone().take(MOST_INSTRUCTIONS).map(|pc| self.instruction(pc));
        let left_out = node.instructions.len().saturating_sub(MOST_INSTRUCTIONS);
        let code: Vec<_> =
            shown.chain((left_out > 0).then(|| format!("... and {left_out} more"))).collect();
        let colour = if node.failed { "#ffd7d5" } else { "#ddf4ff" };
        let name = format!("<b>{}</b>", escape::dot(node.label));
        let cells = [(colour, name), ("#f6f8fa", lines(&node.ty)), ("white", lines(&code))];
        let rows = cells.iter().filter(|(_, text)| !text.is_empty()).map(|(colour, text)| {
            format!(r#"<tr><td align="left" bgcolor="{colour}">{text}</td></tr>"#)
        });
        let table = r##"<table border="0" cellborder="1" cellspacing="0" cellpadding="5" color="#8c959f">"##;
        format!("{table}{}</table>", rows.collect::<String>())
    }
}

fn lines(lines: &[String]) -> String {
    let wrapped = lines.iter().flat_map(|line| wrap(line, NODE_WIDTH));
    wrapped.map(|line| format!(r#"{}<br align="left"/>"#, escape::dot(&line))).collect()
}
