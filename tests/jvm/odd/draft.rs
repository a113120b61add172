//! Builds a class file, and checks nothing.
//!
//! A constant is written as its kind and its parts: `Class:a/B`, `Method:a/B:m:()V`,
//! `Handle:6:Method:a/B:m:()V`. In any of them, `THIS` stands for the name of the class.

use std::fs;
use std::path::Path;

use super::code;
use super::flags::{ABSTRACT, INTERFACE, PUBLIC, SUPER};
use crate::tree::{Attribute, Member, Tree, utf8_constant};

/// The bootstrap method of every dynamic constant and call site.
pub const BOOTSTRAP: &str = "Handle:6:Method:THIS:bootstrap:()Ljava/lang/Object;";

/// Where an attribute goes: on the class, or on the last field, method or code that was added.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Holder {
    Class,
    Field,
    Method,
    Code,
}

pub struct Draft {
    pub tree: Tree,
    name: String,
}

impl Draft {
    /// An empty public class that extends `Object`.
    pub fn new(name: &str, major: u16) -> Self {
        let tree = Tree {
            // Before 45.3, a `Code` attribute had another layout.
            minor: if major == 45 { 3 } else { 0 },
            major,
            pool: vec![Vec::new()],
            flags: PUBLIC | SUPER,
            ..Tree::default()
        };
        let mut draft = Self { tree, name: name.to_owned() };
        draft.named("THIS").extends("java/lang/Object");
        draft
    }

    pub fn bytes(&self) -> Vec<u8> {
        self.tree.bytes()
    }

    /// Writes the class where a class loader looks for it under `folder`.
    pub fn save(&self, folder: &Path) {
        let file = folder.join(format!("{}.class", self.name));
        fs::create_dir_all(file.parent().unwrap()).unwrap();
        fs::write(file, self.bytes()).unwrap();
    }

    pub fn flags(&mut self, flags: u16) -> &mut Self {
        self.tree.flags = flags;
        self
    }

    pub fn interface(&mut self) -> &mut Self {
        self.flags(PUBLIC | INTERFACE | ABSTRACT)
    }

    pub fn named(&mut self, name: &str) -> &mut Self {
        self.tree.name = self.constant(&format!("Class:{name}"));
        self
    }

    pub fn extends(&mut self, name: &str) -> &mut Self {
        self.tree.superclass = self.constant(&format!("Class:{name}"));
        self
    }

    pub fn implements(&mut self, name: &str) -> &mut Self {
        let interface = self.constant(&format!("Class:{name}"));
        self.tree.interfaces.push(interface);
        self
    }

    pub fn field(&mut self, flags: u16, name: &str, descriptor: &str) -> &mut Self {
        self.member(0, flags, name, descriptor)
    }

    /// `text` is as in [`code`]. If it is empty, the method has no code.
    pub fn method(&mut self, flags: u16, name: &str, descriptor: &str, text: &str) -> &mut Self {
        self.member(1, flags, name, descriptor);
        if !text.is_empty() {
            let (body, frames) = code::assemble(self, text);
            let code = Attribute { name: self.text("Code"), body, nested: Some(Vec::new()) };
            self.table(Holder::Method).push(code);
            frames.map(|frames| self.raw_attribute(Holder::Code, "StackMapTable", frames));
        }
        self
    }

    /// A constructor without parameters that calls that of `parent`.
    pub fn constructor(&mut self, flags: u16, parent: &str) -> &mut Self {
        let code = format!("aload_0 invokespecial #Method:{parent}:<init>:()V return");
        self.method(flags, "<init>", "()V", &code)
    }

    /// `text` is a row of numbers and constants, as in [`code`].
    pub fn attribute(&mut self, holder: Holder, name: &str, text: &str) -> &mut Self {
        let body = code::data(self, text);
        self.raw_attribute(holder, name, body)
    }

    pub fn raw_attribute(&mut self, holder: Holder, name: &str, body: Vec<u8>) -> &mut Self {
        let name = self.text(name);
        self.table(holder).push(Attribute { name, body, nested: None });
        self
    }

    pub fn table(&mut self, holder: Holder) -> &mut Vec<Attribute> {
        let [fields, methods] = &mut self.tree.members;
        match holder {
            Holder::Class => &mut self.tree.attributes,
            Holder::Field => &mut fields.last_mut().unwrap().attributes,
            Holder::Method => &mut methods.last_mut().unwrap().attributes,
            Holder::Code => methods.last_mut().unwrap().attributes[0].nested.as_mut().unwrap(),
        }
    }

    /// Adds a constant that nothing uses.
    pub fn unused(&mut self, constant: &str) -> &mut Self {
        self.constant(constant);
        self
    }

    /// The index of a constant, which is added if it is new.
    pub fn constant(&mut self, constant: &str) -> u16 {
        let (kind, rest) = constant.split_once(':').unwrap_or((constant, ""));
        let (first, others) = rest.split_once(':').unwrap_or((rest, ""));
        let entry = |tag: u8, words: &[u16]| {
            [tag].into_iter().chain(words.iter().flat_map(|word| word.to_be_bytes())).collect()
        };
        let tag = KINDS.iter().position(|&known| known == kind).expect(kind) as u8;
        let bytes: Vec<u8> = match kind {
            "Utf8" => return self.text(rest),
            "Int" | "Float" => entry(tag, &[0, 1]),
            "Long" | "Double" => entry(tag, &[0, 0, 0, 1]),
            "Field" | "Method" | "InterfaceMethod" => {
                let class = self.constant(&format!("Class:{first}"));
                entry(tag, &[class, self.constant(&format!("NameAndType:{others}"))])
            }
            "NameAndType" => entry(tag, &[self.text(first), self.text(others)]),
            "Handle" => {
                [[tag, first.parse().unwrap()], self.constant(others).to_be_bytes()].concat()
            }
            "Dynamic" | "CallSite" => {
                self.require_bootstrap();
                entry(tag, &[0, self.constant(&format!("NameAndType:{rest}"))])
            }
            _ => entry(tag, &[self.text(rest)]),
        };
        self.intern(bytes)
    }

    fn require_bootstrap(&mut self) {
        let name = self.text("BootstrapMethods");
        if self.tree.attributes.iter().all(|attribute| attribute.name != name) {
            self.attribute(Holder::Class, "BootstrapMethods", &format!("1 #{BOOTSTRAP} 0"));
        }
    }

    /// A `Utf8` constant. `\` and two hexadecimal digits stand for any byte.
    fn text(&mut self, text: &str) -> u16 {
        let text = text.replace("THIS", &self.name);
        let mut parts = text.split('\\');
        let mut bytes = parts.next().unwrap().as_bytes().to_vec();
        for part in parts {
            bytes.push(u8::from_str_radix(&part[..2], 16).unwrap());
            bytes.extend(part[2..].bytes());
        }
        self.intern(utf8_constant(&bytes))
    }

    fn intern(&mut self, constant: Vec<u8>) -> u16 {
        if let Some(index) = self.tree.pool.iter().position(|known| *known == constant) {
            return index as u16;
        }
        let is_wide = matches!(constant[0], 5 | 6);
        let index = self.tree.add(constant);
        self.tree.pool.extend(is_wide.then(Vec::new));
        index
    }

    fn member(&mut self, list: usize, flags: u16, name: &str, descriptor: &str) -> &mut Self {
        let (name, descriptor) = (self.text(name), self.text(descriptor));
        self.tree.members[list].push(Member { flags, name, descriptor, attributes: Vec::new() });
        self
    }
}

/// The kinds of constant, by tag.
const KINDS: [&str; 21] = [
    "",
    "Utf8",
    "",
    "Int",
    "Float",
    "Long",
    "Double",
    "Class",
    "String",
    "Field",
    "Method",
    "InterfaceMethod",
    "NameAndType",
    "",
    "",
    "Handle",
    "MethodType",
    "Dynamic",
    "CallSite",
    "Module",
    "Package",
];
