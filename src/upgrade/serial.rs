//! The default `serialVersionUID` (Java Object Serialization Specification, 4.6), which depends on
//! flags that version 52 forbids.

use sha1_smol::Sha1;

use crate::bytecode::{Class, Constant, Field, Flags, Method, Name, Primitive, Type};
use crate::hierarchy::{Answer, Header, Interfaces, View};

const FIELD: &str = "serialVersionUID";

/// What an upgrade does to the number that identifies a class in serialized data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Identity {
    Same,
    /// The default has changed, so the class now declares the old one.
    Declared,
    /// The default has changed from this, and no field can be added for it.
    Lost(i64),
}

/// Gives `new` the `serialVersionUID` of `old`. `modifiers` are the flags that reflection reports
/// for the class.
pub(super) fn keep(old: &Class, new: &mut Class, modifiers: Flags, view: View<'_>) -> Identity {
    let name = Name::new(FIELD);
    let is_stated = |field: &Field| {
        field.name == name
            && field.flags.contains(Flags::STATIC | Flags::FINAL)
            && !field.ty.is_reference()
    };
    let serializable = Type::class(Name::SERIALIZABLE);
    let before = default_uid(old, modifiers);
    if before == default_uid(new, modifiers)
        || old.fields.iter().any(is_stated)
        || view.is_assignable(old.ty(), serializable, Interfaces::Declared) == Answer::No
    {
        return Identity::Same;
    }
    // A new field must not hide another, and an interface's would be inherited.
    let has_field = |header: &Header| {
        let is_seen = |flags: Flags| header.name == old.name || !flags.contains(Flags::PRIVATE);
        header.fields.iter().any(|field| field.name == name && is_seen(field.flags))
    };
    if old.is_interface() || view.supertypes(old.name).filter_map(|it| it.1).any(has_field) {
        return Identity::Lost(before);
    }
    new.fields.push(Field {
        flags: Flags::PRIVATE | Flags::STATIC | Flags::FINAL | Flags::SYNTHETIC,
        name,
        ty: Type::primitive(Primitive::Long),
        value: Some(Constant::Long(before)),
    });
    Identity::Declared
}

fn default_uid(class: &Class, modifiers: Flags) -> i64 {
    const FIELD_BITS: u16 = 0x00DF;
    const METHOD_BITS: u16 = 0x0D3F;
    let mut methods: Vec<&Method> = class.methods.iter().collect();
    let rank = |name| [Name::CLINIT, Name::INIT].iter().take_while(|&&it| it != name).count();
    methods.sort_by_cached_key(|method| {
        (rank(method.name), order(method.name.as_bytes()), order(method.descriptor.as_bytes()))
    });
    let mut modifiers = modifiers & (Flags::PUBLIC | Flags::FINAL | Flags::ABSTRACT);
    if class.is_interface() {
        modifiers.insert(Flags::INTERFACE);
        modifiers.set(Flags::ABSTRACT, methods.iter().any(|it| it.name != Name::CLINIT));
    }

    let mut digest = Digest(Sha1::new());
    digest.text(&dotted(class.name.as_bytes()));
    digest.number(modifiers.bits());
    let mut interfaces: Vec<_> = class.interfaces.iter().map(|it| dotted(it.as_bytes())).collect();
    interfaces.sort_by_cached_key(|name| order(name));
    interfaces.iter().for_each(|name| digest.text(name));

    let mut fields: Vec<_> = class.fields.iter().collect();
    fields.sort_by_cached_key(|field| order(field.name.as_bytes()));
    for Field { flags, name, ty, .. } in fields {
        if !flags.contains(Flags::PRIVATE) || !flags.intersects(Flags::STATIC | Flags::TRANSIENT) {
            digest.member(*name, flags.bits() & FIELD_BITS, &ty.descriptor());
        }
    }
    for Method { flags, name, descriptor, .. } in methods {
        if *name == Name::CLINIT {
            digest.member(*name, Flags::STATIC.bits(), b"()V");
        } else if !flags.contains(Flags::PRIVATE) {
            digest.member(*name, flags.bits() & METHOD_BITS, &dotted(descriptor.as_bytes()));
        }
    }
    i64::from_le_bytes(*digest.0.digest().bytes().first_chunk().expect("a digest has 20 bytes"))
}

/// A hash of what a `DataOutputStream` would write.
struct Digest(Sha1);

impl Digest {
    fn text(&mut self, text: &[u8]) {
        self.0.update(&(text.len() as u16).to_be_bytes());
        self.0.update(text);
    }

    fn number(&mut self, flags: u16) {
        self.0.update(&u32::from(flags).to_be_bytes());
    }

    fn member(&mut self, name: Name, flags: u16, descriptor: &[u8]) {
        self.text(name.as_bytes());
        self.number(flags);
        self.text(descriptor);
    }
}

fn dotted(name: &[u8]) -> Vec<u8> {
    name.iter().map(|&byte| if byte == b'/' { b'.' } else { byte }).collect()
}

/// A key that sorts modified UTF-8 as Java sorts strings. Only NUL, `C0 80`, is out of order.
fn order(text: &[u8]) -> Vec<u8> {
    text.iter().map(|&byte| if byte == 0xC0 { 0 } else { byte }).collect()
}
