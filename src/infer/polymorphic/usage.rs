//! What arrives in a slot beside what is demanded of it, for passes that compile by types.

use super::labels::Destination;
use super::region::{Buffers, Mode, Region};
use crate::blocks::Blocks;
use crate::bytecode::Pc;
use crate::diagnostic::Diagnosed;
use crate::types::{Bounds, Context, Need, Origin, Path, Simplifier, Slot, Source, Value};

/// The bounds of one slot. Where only one value arrives, the demands are not kept.
#[derive(Clone, Debug, Default)]
pub(crate) struct Usage {
    pub(crate) arrivals: Vec<Value>,
    /// Where each arrival is made.
    pub(crate) origins: Vec<Origin>,
    pub(crate) demands: Vec<(Need, Path)>,
}

#[derive(Default)]
pub(crate) struct LabelUsage {
    pub(crate) start: Pc,
    pub(crate) locals: Vec<Usage>,
    /// The top is last.
    pub(crate) stack: Vec<Usage>,
}

/// Shows `visit` the slots of each label that is reached, in the order of the code, which has
/// no `jsr`. All of them at once would take the product of the labels and the locals.
pub(in crate::infer) fn label_usage(
    context: &mut Context<'_, '_>,
    blocks: &Blocks,
    buffers: &mut Buffers,
    mut visit: impl FnMut(&LabelUsage) -> Diagnosed,
) -> Diagnosed {
    Region::without_subroutines(context, blocks, buffers, &mut Mode::Ordinary).infer(None)?;
    let mut simplifier = Simplifier::new(&buffers.bounds, context.this());
    let reached = buffers.labels.reached().filter_map(|label| match label.destination {
        Destination::Block(_, start) => Some((start, &label.frame)),
        Destination::Exit(_) => None,
    });
    let mut reached: Vec<_> = reached.collect();
    reached.sort_by_key(|&(start, _)| start);
    let mut label = LabelUsage::default();
    for (start, frame) in reached {
        label.start = start;
        for (row, slots) in [(&mut label.locals, &frame.locals), (&mut label.stack, &frame.stack)] {
            row.resize_with(slots.slots.len(), Usage::default);
            for (usage, &slot) in row.iter_mut().zip(&slots.slots) {
                usage.read(context, &buffers.bounds, &mut simplifier, slot)?;
            }
        }
        visit(&label)?;
    }
    Ok(())
}

/// What each `aload` may find, and what is demanded of that until it is next loaded. These
/// demands are only noted, so the code need not meet them.
pub(in crate::infer) fn load_usage(
    context: &mut Context<'_, '_>,
    blocks: &Blocks,
    buffers: &mut Buffers,
) -> Diagnosed<Vec<(Pc, Usage)>> {
    let mut mode = Mode::ObservingLoads(Vec::new());
    Region::without_subroutines(context, blocks, buffers, &mut mode).infer(None)?;
    let Mode::ObservingLoads(loads) = mode else { unreachable!("a walk keeps its mode") };
    let mut simplifier = Simplifier::new(&buffers.bounds, context.this());
    let of = |(pc, slot)| {
        let mut usage = Usage::default();
        usage.read(context, &buffers.bounds, &mut simplifier, slot).map(|()| (pc, usage))
    };
    loads.into_iter().map(of).collect()
}

impl Usage {
    /// Becomes the bounds of `slot`, in the buffers that it has.
    fn read(
        &mut self,
        context: &mut Context<'_, '_>,
        bounds: &Bounds,
        simplifier: &mut Simplifier<'_>,
        slot: Slot,
    ) -> Diagnosed {
        let Self { arrivals, origins, demands } = self;
        arrivals.clear();
        origins.clear();
        demands.clear();
        let Value::Var(var) = slot.value else {
            arrivals.push(slot.value);
            origins.push(slot.origin);
            return context.budget.spend(1);
        };
        for source in simplifier.sources(slot).iter() {
            if let Source::Known(slot) = source {
                arrivals.push(slot.value);
                origins.push(slot.origin);
            }
        }
        demands.extend(bounds.upper_bounds(var).map(|demand| (demand.need, demand.path)));
        context.budget.spend(std::mem::take(&mut simplifier.steps) + arrivals.len() + demands.len())
    }
}
