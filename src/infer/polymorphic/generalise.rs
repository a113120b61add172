//! Cls (Higuchi and Ohori, section 4.1): from a walked subroutine to its scheme.
//!
//! Every variable but the entry variables is simplified away.

use super::labels::{Destination, Way};
use super::region::Region;
use super::scheme::{Exit, Naming, Scheme, SimpleFrame};
use crate::diagnostic::Diagnosed;
use crate::types::{Simplifier, Slot, Source, Sources, Value};

pub(super) fn generalise(region: &mut Region) -> Diagnosed<Scheme> {
    let row = region.found.entry_row.and_then(|row| region.found.rows.measure(row).1);
    let peak = region.found.heights.settle(region.context.code, &mut region.found.rows, row)?;
    Ok(Scheme {
        width: region.width() as usize,
        depth: region.entry_depth(),
        peak: row.map(|_| peak),
        demands: region.entry_demands(),
        exits: simplify_exits(region)?,
        sites: region.simplify_sites()?,
        returns_from_method: region.found.returns_from_method,
        naming: Naming::default(),
    })
}

fn simplify_exits(region: &mut Region) -> Diagnosed<Vec<Exit>> {
    let mut simplifier = Simplifier::new(&region.buffers.bounds, region.context.this());
    let mut exits = Vec::new();
    for label in region.buffers.labels.reached() {
        let (Destination::Exit(way), Some(from)) = (label.destination, label.first_from) else {
            continue;
        };
        let mut spent = Ok(());
        let frame = SimpleFrame::new(&label.frame, &mut region.found.rows, |slot| {
            if spent.is_err() {
                return Sources::from([]);
            }
            let sources = match way {
                Way::Goto(_) => simplifier.sources(slot),
                Way::Return | Way::Through(_) => {
                    simplifier.sources(slot).iter().map(after_ret).collect()
                }
            };
            spent = region.context.budget.spend(4 + std::mem::take(&mut simplifier.steps));
            sources
        });
        spent?;
        exits.push(Exit { way, from, new_objects: frame.new_objects(), frame });
    }
    exits.sort_by_key(|exit| exit.way);
    Ok(exits)
}

/// As in the JVM, an object that a subroutine has made and not constructed is lost at a `ret`.
fn after_ret(source: &Source) -> Source {
    match *source {
        Source::Known(Slot { value: Value::Uninitialized(new), .. }) => {
            Source::Known(Value::Unusable.made_at(new))
        }
        source => source,
    }
}
