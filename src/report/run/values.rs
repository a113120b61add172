//! Run-time values. Numbers and strings are written as in `.jvmc`.

use crate::bytecode::Constant;
use crate::machine::{Machine, Reference, Value};
use crate::syntax::print;

/// A longer array is cut short.
const MOST_ELEMENTS: i32 = 100;

/// A value of the current frame or of the heap: `3`, `1.5f`, `A@2`, `uninit(A@2)`, `adrs(L1)`.
pub(super) fn value(machine: &Machine, value: Value) -> String {
    let frame = machine.frame();
    print::constant(&match value {
        Value::Int(number) => Constant::Int(number),
        Value::Long(number) => Constant::Long(number),
        // Which NaN an operation gives differs from processor to processor.
        Value::Float(it) => Constant::Float(if it.is_nan() { f32::NAN } else { it }.to_bits()),
        Value::Double(it) => Constant::Double(if it.is_nan() { f64::NAN } else { it }.to_bits()),
        Value::Null => Constant::Null,
        Value::Object(object) => return name(machine, object),
        Value::Unconstructed { object, .. } => return format!("uninit({})", name(machine, object)),
        Value::Address { site, .. } => {
            return format!("adrs({})", frame.code.label(frame.subroutine_call(site).1));
        }
        Value::Unset | Value::Half => return "-".to_owned(),
    })
}

pub(super) fn name(machine: &Machine, object: Reference) -> String {
    let heap = machine.heap();
    let by_address = || format!("{}{object}", heap.type_of(object));
    heap.constant_of(object).map_or_else(by_address, print::constant)
}

/// `{f = 1, g = null}` or `[1, 2]`. A string has none, nor has an object without fields.
pub(super) fn contents(machine: &Machine, object: Reference) -> Option<String> {
    let heap = machine.heap();
    let Some(class) = heap.type_of(object).as_class() else {
        let length = heap.length(object);
        let shown =
            (0..length.min(MOST_ELEMENTS)).map(|it| value(machine, heap.element(object, it)));
        let rest = (length > MOST_ELEMENTS).then(|| format!("... {} more", length - MOST_ELEMENTS));
        return Some(format!("[{}]", shown.chain(rest).collect::<Vec<_>>().join(", ")));
    };
    let fields = machine.program().instance_fields(class).into_iter();
    let fields =
        fields.map(|it| format!("{} = {}", it.name, value(machine, heap.field(object, it))));
    let fields: Vec<_> = fields.collect();
    let has_some = !fields.is_empty() && heap.constant_of(object).is_none();
    has_some.then(|| format!("{{{}}}", fields.join(", ")))
}
