//! Annotations on the types in a method's code (JVMS 4.7.20), which name offsets, locals and
//! handlers. A copy of the code gets a copy of the annotation.

use super::debug_tables::Relocation;
use crate::bytecode::Kind;
use crate::classfile::write::Put;
use crate::classfile::{Cursor, corrupt};
use crate::diagnostic::Diagnostic;

type Done<T = ()> = Result<T, Diagnostic>;

pub(super) fn relocate(mut body: Cursor<'_>, relocation: &mut Relocation<'_>) -> Done<Vec<u8>> {
    let mut annotations = Vec::new();
    for _ in 0..body.u16()? {
        let sort = body.u8()?;
        let targets = targets(sort, &mut body, relocation)?;
        let rest = body.rest();
        skip_path_and_annotation(&mut body)?;
        let rest = &rest[..rest.len() - body.rest().len()];
        // Counted before any is built, since each copy repeats all of its bytes.
        Vec::new().count(annotations.len() + targets.len(), "type annotations")?;
        annotations.extend(targets.into_iter().map(|target| (sort, target, rest)));
    }
    let mut out = Vec::new();
    out.count(annotations.len(), "type annotations")?;
    for (sort, target, rest) in annotations {
        out.extend([&[sort], &target[..], rest].concat());
    }
    Ok(out)
}

/// The new `target_info` of each copy.
fn targets(sort: u8, body: &mut Cursor<'_>, relocation: &mut Relocation<'_>) -> Done<Vec<Vec<u8>>> {
    let alone = |item: u16| item.to_be_bytes().to_vec();
    Ok(match sort {
        0x40 | 0x41 => vec![scopes(body, relocation)?],
        0x42 => relocation.new.handlers(body.u16()?).map(alone).collect(),
        0x43..=0x46 => relocation.places(body.u16()?)?.map(alone).collect(),
        0x47..=0x4B => {
            let (offset, argument) = (body.u16()?, body.u8()?);
            relocation
                .places(offset)?
                .map(|offset| [alone(offset), vec![argument]].concat())
                .collect()
        }
        _ => return Err(corrupt(body.offset(), "this kind of type annotation is not about code")),
    })
}

/// The table does not say what kind a variable is. Those that are annotated are mostly references.
fn scopes(body: &mut Cursor<'_>, relocation: &mut Relocation<'_>) -> Done<Vec<u8>> {
    let mut entries = Vec::new();
    for _ in 0..body.u16()? {
        let (start, length, local) = (body.u16()?, body.u16()?, body.u16()?);
        let kinds = [Kind::Reference, Kind::Int, Kind::Long, Kind::Float, Kind::Double];
        if let Some(local) = kinds.into_iter().find_map(|kind| relocation.new.local(local, kind)) {
            entries.extend(
                relocation
                    .stretches(start, length)?
                    .into_iter()
                    .map(|(start, length)| [start, length, local]),
            );
            Vec::new().count(entries.len(), "scopes of a variable")?;
        }
    }
    let mut out = Vec::new();
    out.count(entries.len(), "scopes of a variable")?;
    entries.into_iter().flatten().for_each(|item| out.u16(item));
    Ok(out)
}

/// Element values nest to any depth, so what is left of each level is kept on a stack.
fn skip_path_and_annotation(body: &mut Cursor<'_>) -> Done {
    let steps = body.u8()?;
    body.bytes(2 * usize::from(steps) + 2)?;
    let mut levels = vec![(body.u16()?, true)];
    while let Some((left, has_names)) = levels.pop() {
        let Some(left) = left.checked_sub(1) else { continue };
        levels.push((left, has_names));
        body.bytes(if has_names { 2 } else { 0 })?;
        match body.u8()? {
            b'[' => levels.push((body.u16()?, false)),
            b'@' => levels.push((body.u16().and_then(|_| body.u16())?, true)),
            b'e' => drop(body.u32()?),
            _ => drop(body.u16()?),
        }
    }
    Ok(())
}
