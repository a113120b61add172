//! The `InnerClasses` attribute (JVMS 4.7.6).

use rustc_hash::{FxHashMap, FxHashSet};

use super::attributes::Known;
use super::{Checked, Checker, JAVA_5, first_repeat, flags};
use crate::bytecode::{Flags, Quirk};
use crate::classfile::{Cursor, Index};
use crate::diagnostic::ErrorCode::BadAttribute;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Row<'a> {
    /// The indexes of the inner class, the outer class and the simple name, and the flags.
    words: [u16; 4],
    inner: &'a [u8],
    outer: Option<&'a [u8]>,
}

impl<'a> Checker<'a> {
    pub(super) fn inner_classes(&self, mut body: Cursor<'_>) -> Checked {
        let at = body.offset();
        // An old class file may have bytes after the table.
        let count = match self.major {
            JAVA_5.. => self.rows(Known::InnerClasses, &mut body, 8)?,
            _ => body.u16()?,
        };
        let rows = (0..count).map(|_| self.inner_class(&mut body)).collect::<Checked<Vec<_>>>()?;
        if self.major >= JAVA_5
            && first_repeat(&rows, |row| row.words).is_some()
            && (self.release.has(Quirk::PlainInnerClasses) || notices_repeat(&rows))
        {
            let headline = "Duplicate entry in InnerClasses attribute";
            return self.refuse((BadAttribute, at), "an inner class is listed twice", headline);
        }
        Ok(())
    }

    fn inner_class(&self, body: &mut Cursor<'_>) -> Checked<Row<'a>> {
        let (inner, outer, name) = (body.index()?, body.index()?, body.index()?);
        let inner_name = self.class(inner, "inner_class_info_index # has bad constant type")?;
        let outer_name = outer.optional().map(|outer| self.outer_class(outer)).transpose()?;
        if let Some(name) = name.optional() {
            self.utf8(name, "inner_name_index # has bad constant type")?;
        }
        if inner.value == outer.value {
            let (place, headline) =
                ((BadAttribute, outer.at), "Class is both outer and inner class");
            return self.refuse(place, "a class is an inner class of itself", headline);
        }
        let (at, written) = (body.offset(), Flags::from_bits_retain(body.u16()?));
        self.class_flags(written, at)?;
        let flags = flags::effective(written, self.major).bits();
        let words = [inner.value, outer.value, name.value, flags];
        Ok(Row { words, inner: inner_name, outer: outer_name })
    }

    fn outer_class(&self, outer: Index) -> Checked<&'a [u8]> {
        let name = self.class(outer, "outer_class_info_index # has bad constant type")?;
        if name.starts_with(b"[") && !self.release.has(Quirk::PlainInnerClasses) {
            let (place, headline) = ((BadAttribute, outer.at), "Outer class is an array class");
            return self.refuse(place, "an array has an inner class", headline);
        }
        Ok(name)
    }
}

/// Whether HotSpot refuses a table with a repeated row. It drops the table without a word at the
/// first class that is nested in a circle, or whose next row says something else of it.
#[cold]
fn notices_repeat(rows: &[Row<'_>]) -> bool {
    let (mut following, mut first_pair) = (FxHashMap::default(), None);
    for (index, row) in rows.iter().enumerate().rev() {
        first_pair = following.insert(row.words[0], row).map(|next| (index, next)).or(first_pair);
    }
    first_pair.is_some_and(|(index, next)| rows[index] == *next && !has_circle(rows, index))
}

/// Whether the outer classes of some row up to `last` go round in a circle.
fn has_circle(rows: &[Row<'_>], last: usize) -> bool {
    // If a class has two rows, the first one gives its outer class.
    let outers: FxHashMap<_, _> = rows.iter().rev().map(|row| (row.inner, row.outer)).collect();
    let mut cleared = FxHashSet::default();
    rows[..=last].iter().any(|row| {
        let chain = std::iter::successors(row.outer, |class| *outers.get(class)?);
        let mut path = FxHashSet::default();
        let is_circular = chain.take_while(|it| !cleared.contains(it)).any(|it| !path.insert(it));
        cleared.extend(path);
        is_circular
    })
}
