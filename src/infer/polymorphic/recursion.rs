//! Polymorphic recursion, for subroutines that cannot share one type.
//!
//! The split takes every doubtful address for live, so it sees recursion in some methods that the
//! JVM accepts. Those need each `jsr` to instantiate a scheme, as it does without recursion. The
//! schemes are found as Mycroft found them for ML: they start as "never returns and needs nothing",
//! and the group is walked again until a round changes none. That ends here, unlike in ML, since
//! there are only so many schemes of a given depth and peak.
//!
//! `pass` runs the rounds. This file tells when they are over.

use std::hash::Hash;

use rustc_hash::FxHashSet;

use super::labels::Way;
use super::scheme::{Exit, Scheme};
use crate::bytecode::{Code, Pc};
use crate::diagnostic::{Diagnostic, ErrorCode};
use crate::types::{Demand, Source, Sources};

/// Says why further rounds would never agree, if the scheme shows that.
pub(super) fn divergence(scheme: &Scheme, code: &Code) -> Option<Diagnostic> {
    // No instruction adds more than two slots, so no stack with one height at each is higher.
    let highest = 2 * code.instructions.len();
    if scheme.depth.max(scheme.peak.unwrap_or(0)) > highest {
        let message = "this subroutine calls itself with a stack of another height";
        return Some(Diagnostic::new(ErrorCode::StackHeight, message));
    }
    // Every round copies the sites of the last, and only those that return are merged.
    scheme.sites.iter().any(|site| !site.is_return(code)).then(|| {
        let message = "a recursive subroutine that makes polymorphic calls can have only one type";
        Diagnostic::new(ErrorCode::Outside, message)
    })
}

/// A scheme without the order of its parts and without the places that errors would name.
#[derive(PartialEq, Eq)]
pub(super) struct Gist {
    /// The depth, the peak and whether it returns from the method.
    shape: (usize, Option<usize>, bool),
    /// The instructions that return a value whose type is left to inference.
    returns: Vec<Pc>,
    /// Each way out, with the height of its stack and whether that has a row.
    exits: Vec<(Way, usize, bool)>,
    /// Each demand, with the position that it bounds.
    demands: FxHashSet<(usize, Demand)>,
    /// Each member of a union, with the number of that union.
    sources: FxHashSet<(usize, Source)>,
}

impl Gist {
    pub(super) fn size(&self) -> usize {
        self.demands.len() + self.sources.len()
    }

    pub(super) fn of(scheme: &Scheme) -> Self {
        let outline = |it: &Exit| (it.way, it.frame.stack.len(), it.frame.has_stack_row);
        let mut returns: Vec<_> = scheme.sites.iter().collect();
        returns.sort_by_key(|site| site.at);
        let unions = scheme.exits.iter().flat_map(|exit| exit.frame.unions());
        let unions = unions.chain(returns.iter().flat_map(|site| &site.operands));
        Self {
            shape: (scheme.depth, scheme.peak, scheme.returns_from_method),
            returns: returns.iter().map(|site| site.at).collect(),
            exits: scheme.exits.iter().map(outline).collect(),
            demands: numbered(scheme.demands.iter().map(Vec::as_slice), Demand::without_place),
            sources: numbered(unions.map(Sources::as_ref), Source::without_origin),
        }
    }
}

fn numbered<'l, T: Copy + Eq + Hash + 'l>(
    lists: impl Iterator<Item = &'l [T]>,
    plain: fn(T) -> T,
) -> FxHashSet<(usize, T)> {
    let items = |(number, list): (usize, &'l [T])| list.iter().map(move |&it| (number, plain(it)));
    lists.enumerate().flat_map(items).collect()
}
