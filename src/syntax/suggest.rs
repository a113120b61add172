//! "Did you mean ...?"

use crate::diagnostic::Diagnostic;

/// Comparing takes the product of two lengths, and nobody types a longer name.
const LONGEST: usize = 100;

/// The candidate that `word` most likely is a slip for, when `word` is known to be wrong.
pub(crate) fn nearest<'c>(
    word: &str,
    candidates: impl IntoIterator<Item = &'c str>,
) -> Option<&'c str> {
    within((word.len() / 3).max(1), word, candidates)
}

/// The same for a word that may be right as it is. `A` is not a slip for `B`.
pub(super) fn very_near<'c>(
    word: &str,
    candidates: impl IntoIterator<Item = &'c str>,
) -> Option<&'c str> {
    within(usize::from(word.len() > 2), word, candidates)
}

pub(super) fn offer(error: Diagnostic, suggestion: Option<&str>) -> Diagnostic {
    match suggestion {
        Some(suggestion) => error.with_help(format!("did you mean `{suggestion}`?")),
        None => error,
    }
}

/// Case costs nothing. Of equally near candidates, the first wins.
fn within<'c>(
    edits: usize,
    word: &str,
    candidates: impl IntoIterator<Item = &'c str>,
) -> Option<&'c str> {
    let word = (word.len() <= LONGEST).then(|| word.to_lowercase())?;
    candidates
        .into_iter()
        .filter(|candidate| candidate.len().abs_diff(word.len()) <= edits)
        .map(|candidate| (strsim::osa_distance(&word, &candidate.to_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= edits)
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, candidate)| candidate)
}
