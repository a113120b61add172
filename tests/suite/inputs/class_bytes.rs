//! Writes class files byte by byte, so that they can be wrong in any way.

const PUBLIC_SUPER: u16 = 0x0021;
pub const STATIC: u16 = 0x0008;

pub struct Class {
    pub major: u16,
    pub flags: u16,
    pub superclass: u16,
    pub attributes: Vec<Vec<u8>>,
    name: u16,
    pool: Vec<u8>,
    next_index: u16,
    methods: Vec<Vec<u8>>,
}

/// Numbers of two bytes each.
pub fn words(values: &[u16]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_be_bytes()).collect()
}

/// A count, and the items.
fn table(items: &[Vec<u8>]) -> Vec<u8> {
    [words(&[items.len() as u16]), items.concat()].concat()
}

fn with_length(bytes: &[u8]) -> Vec<u8> {
    [&(bytes.len() as u32).to_be_bytes(), bytes].concat()
}

impl Class {
    /// Of version 49, which needs no frames.
    pub fn new(name: &str, superclass: &str) -> Self {
        let (pool, methods, attributes) = Default::default();
        let (major, flags) = (49, PUBLIC_SUPER);
        let mut class =
            Self { major, flags, name: 0, superclass: 0, pool, next_index: 1, methods, attributes };
        (class.name, class.superclass) = (class.class(name), class.class(superclass));
        class
    }

    pub fn empty(name: &str) -> Self {
        Self::new(name, "java/lang/Object")
    }

    pub fn constant(&mut self, tag: u8, body: &[u8]) -> u16 {
        let index = self.next_index;
        self.pool.extend([tag].iter().chain(body));
        self.next_index += if matches!(tag, 5 | 6) { 2 } else { 1 };
        index
    }

    pub fn utf8(&mut self, text: &str) -> u16 {
        self.constant(1, &[&words(&[text.len() as u16]), text.as_bytes()].concat())
    }

    pub fn class(&mut self, name: &str) -> u16 {
        let name = self.utf8(name);
        self.constant(7, &words(&[name]))
    }

    /// A constant that is `first` and a name and type: a member, or a dynamic one.
    pub fn reference(&mut self, tag: u8, first: u16, name: &str, descriptor: &str) -> u16 {
        let parts = [self.utf8(name), self.utf8(descriptor)];
        let name_and_type = self.constant(12, &words(&parts));
        self.constant(tag, &words(&[first, name_and_type]))
    }

    pub fn attribute(&mut self, name: &str, body: &[u8]) -> Vec<u8> {
        [words(&[self.utf8(name)]), with_length(body)].concat()
    }

    /// A `Code` attribute with room to spare.
    pub fn code(&mut self, code: &[u8], handlers: &[[u16; 4]], attributes: &[Vec<u8>]) -> Vec<u8> {
        let handlers: Vec<_> = handlers.iter().map(|handler| words(handler)).collect();
        let body = [words(&[8, 300]), with_length(code), table(&handlers), table(attributes)];
        self.attribute("Code", &body.concat())
    }

    pub fn member(&mut self, flags: u16, name: &str, descriptor: &str, attributes: &[Vec<u8>]) {
        let heading = words(&[flags, self.utf8(name), self.utf8(descriptor)]);
        self.methods.push([heading, table(attributes)].concat());
    }

    pub fn method(&mut self, name: &str, descriptor: &str, code: &[u8]) {
        let code = self.code(code, &[], &[]);
        self.member(STATIC, name, descriptor, &[code]);
    }

    pub fn bytes(&self) -> Vec<u8> {
        [
            words(&[0xCAFE, 0xBABE, 0, self.major, self.next_index]),
            self.pool.clone(),
            words(&[self.flags, self.name, self.superclass, 0, 0]),
            table(&self.methods),
            table(&self.attributes),
        ]
        .concat()
    }
}
