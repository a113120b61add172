//! The arguments of the first call, which come from outside the machine.

use super::heap::Cell;
use super::{Heap, Program, Value};
use crate::bytecode::{Class, Constant, Method, Name, Primitive, Type};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Argument {
    Constant(Constant),
    /// An object with default fields, as from the paper's `new`. No constructor runs.
    Object(Type),
    Array(Type, Vec<Argument>),
}

impl Argument {
    /// Reads one word for each of the method's parameters. Java's `main` gets all the words.
    pub(crate) fn parse_all(method: &Method, words: &[String]) -> Result<Vec<Self>, String> {
        let parameters = method.descriptor.parameters();
        if method.name.as_str() == "main" && parameters == Type::STRING.array().as_slice() {
            let words = words.iter().map(|word| Self::string(word));
            return Ok(vec![Self::Array(parameters[0], words.collect())]);
        }
        check_count(method, words.len())?;
        words.iter().zip(parameters).map(|(word, &ty)| Self::parse(word, ty)).collect()
    }

    fn string(text: &str) -> Self {
        Self::Constant(Constant::String(simd_cesu8::mutf8::encode(text).into_owned().into()))
    }

    fn parse(word: &str, ty: Type) -> Result<Self, String> {
        let refuse = |hint: &str| format!("`{word}` is not a value of type `{ty}`{hint}");
        if let (Type::ERASED, Ok(number)) = (ty, word.parse()) {
            return Ok(Self::Constant(Constant::Int(number)));
        }
        if let Some(primitive) = ty.as_primitive() {
            return parse_number(word, primitive).map(Self::Constant).ok_or_else(|| refuse(""));
        }
        if word == "null" {
            Ok(Self::Constant(Constant::Null))
        } else if let Some(element) = ty.element() {
            let items =
                between(word, '[', ']').ok_or_else(|| refuse(": write `[...]` or `null`"))?;
            let items = split_items(items).into_iter().map(|item| Self::parse(item, element));
            Ok(Self::Array(ty, items.collect::<Result<_, _>>()?))
        } else if let Some(text) = between(word, '"', '"') {
            Ok(Self::string(text))
        } else if ty == Type::STRING {
            Ok(Self::string(word))
        } else if word == "new" {
            Ok(Self::Object(ty))
        } else {
            let class = word.strip_prefix("new ").map(str::trim);
            let class = class.ok_or_else(|| refuse(": write `new`, `new CLASS` or `null`"))?;
            let name = Name::implicitly_imported(class);
            Ok(Self::Object(Type::class(
                name.unwrap_or_else(|| Name::new(&class.replace('.', "/"))),
            )))
        }
    }

    fn allocate(&self, program: &Program, heap: &mut Heap, ty: Type) -> Result<Value, String> {
        let value = match self {
            Self::Constant(constant) => heap.constant(constant),
            Self::Object(class) => {
                let unknown = |_| format!("the class `{class}` was not given");
                program.header(class.internal_name()).map_err(unknown)?;
                Value::Object(heap.allocate(*class))
            }
            Self::Array(array_type, items) => {
                let array = heap.allocate_array(*array_type, items.len() as i32);
                for (index, item) in (0..).zip(items) {
                    let element = array_type.element().unwrap_or(Type::OBJECT);
                    let value = item.allocate(program, heap, element)?;
                    heap.write(Cell::Element(array, index), value);
                }
                Value::Object(array)
            }
        };
        match value.object().map(|object| heap.type_of(object)) {
            Some(class) if ty != Type::ERASED && !program.may_use_as(class, ty) => {
                Err(format!("a `{class}` is not a value of type `{ty}`"))
            }
            _ => Ok(value),
        }
    }
}

/// The values of the first frame's locals: a new receiver if one is needed, then the arguments.
pub(super) fn allocate(
    program: &Program,
    heap: &mut Heap,
    class: &Class,
    method: &Method,
    arguments: &[Argument],
) -> Result<Vec<Value>, String> {
    check_count(method, arguments.len())?;
    let receiver = (!method.is_static()).then(|| Ok(Value::Object(heap.allocate(class.ty()))));
    let arguments = arguments.iter().zip(method.descriptor.parameters());
    receiver.into_iter().chain(arguments.map(|(it, &ty)| it.allocate(program, heap, ty))).collect()
}

fn check_count(method: &Method, given: usize) -> Result<(), String> {
    match method.descriptor.parameters().len() {
        needed if needed == given => Ok(()),
        1 => Err(format!("`{}` takes 1 argument, not {given}", method.name)),
        needed => Err(format!("`{}` takes {needed} arguments, not {given}", method.name)),
    }
}

fn parse_number(word: &str, primitive: Primitive) -> Option<Constant> {
    let without = |suffix: [char; 2]| word.strip_suffix(suffix).unwrap_or(word);
    Some(match primitive {
        Primitive::Boolean => Constant::Int(match word {
            "false" | "0" => 0,
            "true" | "1" => 1,
            _ => return None,
        }),
        Primitive::Byte => Constant::Int(word.parse::<i8>().ok()?.into()),
        Primitive::Char => Constant::Int(word.parse::<u16>().ok()?.into()),
        Primitive::Short => Constant::Int(word.parse::<i16>().ok()?.into()),
        Primitive::Int => Constant::Int(word.parse().ok()?),
        Primitive::Long => Constant::Long(without(['L', 'l']).parse().ok()?),
        Primitive::Float => {
            let value: f32 = word.parse().or_else(|_| without(['F', 'f']).parse()).ok()?;
            Constant::Float(value.to_bits())
        }
        Primitive::Double => Constant::Double(without(['D', 'd']).parse::<f64>().ok()?.to_bits()),
    })
}

fn between(word: &str, open: char, close: char) -> Option<&str> {
    word.strip_prefix(open)?.strip_suffix(close)
}

/// Splits at the commas that are outside brackets and quotes.
fn split_items(text: &str) -> Vec<&str> {
    if text.trim().is_empty() {
        return Vec::new();
    }
    let (mut depth, mut quoted) = (0_i64, false);
    let is_separator = |character| {
        match character {
            '"' => quoted = !quoted,
            '[' if !quoted => depth += 1,
            ']' if !quoted => depth -= 1,
            _ => {}
        }
        character == ',' && depth == 0 && !quoted
    };
    text.split(is_separator).map(str::trim).collect()
}
