//! Searches of a text, sixteen bytes at a time.
//!
//! Most of a class file is short texts, and a loop over bytes mispredicts the end of each. Looking
//! at a byte twice does no harm here, so the last lanes overlap those before them.

use wide::u8x16;

/// Whether every byte is from 1 to 127.
#[inline(always)]
pub(super) fn is_plain(text: &[u8]) -> bool {
    !any_pair(text, text, |bytes, _| bytes | (bytes - 1))
}

#[inline(always)]
pub(super) fn has_any<const N: usize>(text: &[u8], wanted: [u8; N]) -> bool {
    any_pair(text, text, |bytes, _| {
        wanted.iter().fold(u8x16::splat(0), |found, &it| found | bytes.cmp_eq(u8x16::splat(it)))
    })
}

#[inline(always)]
pub(super) fn has_twice_in_a_row(text: &[u8], wanted: u8) -> bool {
    let Some((_, leading)) = text.split_last() else { return false };
    let wanted = u8x16::splat(wanted);
    any_pair(leading, &text[1..], |bytes, next| bytes.cmp_eq(wanted) & next.cmp_eq(wanted))
}

/// Whether `test` sets the high bit of some lane, on two texts of one length.
#[inline(always)]
fn any_pair(left: &[u8], right: &[u8], test: impl Fn(u8x16, u8x16) -> u8x16) -> bool {
    let (Some(last_left), Some(last_right)) = (last_lanes(left), last_lanes(right)) else {
        return false;
    };
    let whole = left.as_chunks::<16>().0.iter().zip(right.as_chunks::<16>().0);
    let found = whole.map(|(&left, &right)| test(left.into(), right.into()));
    found.fold(test(last_left, last_right), |all, found| all | found).any()
}

/// The last sixteen bytes. A shorter text fills the lanes by repeating parts of itself.
#[inline(always)]
fn last_lanes(text: &[u8]) -> Option<u8x16> {
    if let Some(&last) = text.last_chunk::<16>() {
        return Some(last.into());
    }
    let end = text.len();
    let word = |at: usize| u32::from_le_bytes(*text[at..].first_chunk().expect("it has four more"));
    let words = match end {
        0 => return None,
        1..4 => [u32::from_le_bytes([text[0], text[end / 2], text[end - 1], text[0]]); 4],
        _ => [word(0), word((end - 4).min(4)), word((end - 4).min(8)), word(end - 4)],
    };
    Some(bytemuck::cast(words))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_place_is_searched_at_every_length() {
        for length in 0..50 {
            let plain = vec![b'a'; length];
            assert!(is_plain(&plain) && !has_any(&plain, *b"/;"));
            for at in 0..length {
                let with = |byte| [&plain[..at], &[byte], &plain[at + 1..]].concat();
                assert!(!is_plain(&with(0)) && !is_plain(&with(0x80)) && is_plain(&with(0x7F)));
                assert!(has_any(&with(b';'), *b"/;") && !has_twice_in_a_row(&with(b'/'), b'/'));
                assert!(has_twice_in_a_row(
                    &[&plain[..at], b"//", &plain[at + 1..]].concat(),
                    b'/'
                ));
            }
        }
    }

    #[test]
    fn the_ends_of_a_text_are_no_neighbours() {
        for length in 1..50 {
            assert!(!has_twice_in_a_row(&[b"/", &vec![b'a'; length][..], b"/"].concat(), b'/'));
        }
    }
}
