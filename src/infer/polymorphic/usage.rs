//! What arrives in a slot beside what is demanded of it, for passes that compile by types.

use super::Workspace;
use super::labels::Destination;
use super::region::Region;
use crate::blocks::Blocks;
use crate::bytecode::Pc;
use crate::infer::walker::Step;
use crate::types::{Bounds, Context, Need, Origin, Path, Role, Simplifier, Slot, Source, Value};

/// The bounds of one slot. Where only one value arrives, the demands are not kept.
#[derive(Clone, Debug)]
pub(crate) struct Usage {
    pub(crate) arrivals: Vec<Value>,
    /// Where each arrival is made.
    pub(crate) origins: Vec<Origin>,
    pub(crate) demands: Vec<(Need, Path)>,
}

pub(crate) struct LabelUsage {
    pub(crate) start: Pc,
    pub(crate) locals: Vec<Usage>,
    /// The top is last.
    pub(crate) stack: Vec<Usage>,
}

impl Workspace {
    /// The slots of each label that is reached, in the order of the code, which has no `jsr`.
    pub(in crate::infer) fn label_usage(
        &mut self,
        context: &mut Context<'_, '_>,
        blocks: &Blocks,
    ) -> Step<Vec<LabelUsage>> {
        Region::without_subroutines(context, blocks, self).infer(None)?;
        let mut simplifier = Simplifier::new(&self.bounds, context.this());
        let mut reached: Vec<_> = self.labels.reached().collect();
        reached.sort_by_key(|label| label.first_from);
        let mut labels = Vec::new();
        for label in reached {
            let Destination::Block(_, start) = label.destination else { continue };
            let mut of = |slots: &[Slot]| -> Step<Vec<_>> {
                slots
                    .iter()
                    .map(|&slot| usage(context, &self.bounds, &mut simplifier, slot))
                    .collect()
            };
            let (locals, stack) = (of(&label.frame.locals.slots)?, of(&label.frame.stack.slots)?);
            labels.push(LabelUsage { start, locals, stack });
        }
        labels.sort_by_key(|label| label.start);
        Ok(labels)
    }

    /// What each `aload` may find, and what is demanded of that until it is next loaded. These
    /// demands are only noted, so the code need not meet them.
    pub(in crate::infer) fn load_usage(
        &mut self,
        context: &mut Context<'_, '_>,
        blocks: &Blocks,
    ) -> Step<Vec<(Pc, Usage)>> {
        self.observed = Some(Vec::new());
        let result = Region::without_subroutines(context, blocks, self).infer(None);
        let loads = self.observed.take().unwrap_or_default();
        result?;
        let mut simplifier = Simplifier::new(&self.bounds, context.this());
        let of = |(pc, slot)| Ok((pc, usage(context, &self.bounds, &mut simplifier, slot)?));
        loads.into_iter().map(of).collect()
    }
}

impl Region<'_, '_, '_> {
    #[cold]
    pub(super) fn observe(&mut self, slot: Slot, at: Pc) -> Step<Slot> {
        let var = self.work.bounds.variable(self.context, Role::Observed, slot.into())?;
        let observed = Slot { value: Value::Var(var), ..slot };
        self.work.observed.iter_mut().for_each(|loads| loads.push((at, observed)));
        Ok(observed)
    }
}

fn usage(
    context: &mut Context<'_, '_>,
    bounds: &Bounds,
    simplifier: &mut Simplifier<'_>,
    slot: Slot,
) -> Step<Usage> {
    let Value::Var(var) = slot.value else {
        context.budget.spend(4)?;
        return Ok(Usage {
            arrivals: vec![slot.value],
            origins: vec![slot.origin],
            demands: Vec::new(),
        });
    };
    let known = |source: &Source| match source {
        Source::Known(slot) => Some((slot.value, slot.origin)),
        Source::Entry(..) => None,
    };
    let (arrivals, origins): (Vec<_>, _) =
        simplifier.sources(slot).iter().filter_map(known).unzip();
    let demands: Vec<_> = bounds.demands(var).map(|demand| (demand.need, demand.path)).collect();
    context
        .budget
        .spend(4 + std::mem::take(&mut simplifier.steps) + arrivals.len() + demands.len())?;
    Ok(Usage { arrivals, origins, demands })
}
