//! Work on all cores whose results come out in the order of the input.

use rayon::prelude::*;

use crate::threads;

/// Fewer items than this are not worth starting threads for.
const FEW: usize = 8;

/// How many results are made before they are handed on. At most two batches are held at once.
const BATCH: usize = 512;

/// Gives `sink` the result of `work` on each item, in order, while later ones are being made.
/// It stops at the first error of `sink`.
pub(crate) fn stream<I: Send, T: Send, E>(
    items: impl IntoIterator<Item = I>,
    work: impl Fn(I) -> T + Sync,
    mut sink: impl FnMut(T) -> Result<(), E>,
) -> Result<(), E> {
    let mut items = items.into_iter();
    let mut ready = Vec::new();
    loop {
        let batch: Vec<_> = items.by_ref().take(BATCH).collect();
        if batch.len() < FEW {
            return ready.into_iter().chain(batch.into_iter().map(work)).try_for_each(sink);
        }
        threads::start();
        let mut next = Vec::new();
        rayon::in_place_scope(|scope| {
            scope.spawn(|_| next = map(batch, &work));
            ready.into_iter().try_for_each(&mut sink)
        })?;
        ready = next;
    }
}

/// All the results at once, for work whose results are small.
pub(super) fn map<I: Send, T: Send>(items: Vec<I>, work: impl Fn(I) -> T + Sync) -> Vec<T> {
    if items.len() < FEW || threads::count() == 1 {
        return items.into_iter().map(work).collect();
    }
    // Classes differ a thousandfold in size, so no thread may claim a long run of them.
    items.into_par_iter().with_max_len(FEW).map(&work).collect()
}

/// Frees what has this many `parts` on another thread, which a process that exits does not wait for.
pub(super) fn discard(value: impl Send + 'static, parts: usize) {
    if parts > BATCH && threads::count() > 1 {
        rayon::spawn(move || drop(value));
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

    use super::*;

    #[test]
    fn results_keep_their_order() {
        for count in [0, 1, FEW, BATCH, BATCH + 1, 3 * BATCH + FEW] {
            let mut results = Vec::new();
            let keep = |result| {
                results.push(result);
                Ok::<_, ()>(())
            };
            assert_eq!(stream(0..count, |item| item * 2, keep), Ok(()));
            assert!(results.into_iter().eq((0..count).map(|item| item * 2)), "{count}");
        }
    }

    #[test]
    fn work_runs_at_most_two_batches_ahead() {
        let done = AtomicUsize::new(0);
        let stopped = stream(0..10 * BATCH, |_| done.fetch_add(1, Relaxed), |_| Err("full"));
        assert_eq!((stopped, done.into_inner()), (Err("full"), 2 * BATCH));
    }
}
