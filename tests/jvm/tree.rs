//! A class file as a tree that can be edited and written back. It shares nothing with `infer`.

pub const UTF8: u8 = 1;
pub const CLASS: u8 = 7;

#[derive(Clone, Default)]
pub struct Tree {
    pub minor: u16,
    pub major: u16,
    /// Each constant with its tag, by index. An index that has none is empty.
    pub pool: Vec<Vec<u8>>,
    pub flags: u16,
    pub name: u16,
    pub superclass: u16,
    pub interfaces: Vec<u16>,
    /// The fields, then the methods.
    pub members: [Vec<Member>; 2],
    pub attributes: Vec<Attribute>,
}

#[derive(Clone)]
pub struct Member {
    pub flags: u16,
    pub name: u16,
    pub descriptor: u16,
    pub attributes: Vec<Attribute>,
}

#[derive(Clone)]
pub struct Attribute {
    pub name: u16,
    pub body: Vec<u8>,
    /// The attributes at the end of a `Code` attribute, which `body` then lacks.
    pub nested: Option<Vec<Attribute>>,
}

pub fn u16_at(bytes: &[u8], at: usize) -> u16 {
    u16::from_be_bytes([bytes[at], bytes[at + 1]])
}

/// The length of the instructions in the body of a `Code` attribute. They start at byte 8.
pub fn code_length(body: &[u8]) -> usize {
    u16_at(body, 6).into()
}

pub fn utf8_constant(text: &[u8]) -> Vec<u8> {
    [&[UTF8], &(text.len() as u16).to_be_bytes()[..], text].concat()
}

struct Reader<'a>(&'a [u8]);

impl<'a> Reader<'a> {
    fn take(&mut self, count: usize) -> &'a [u8] {
        self.0.split_off(..count).expect("a seed is a whole class file")
    }

    fn u16(&mut self) -> u16 {
        u16_at(self.take(2), 0)
    }

    fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> T) -> Vec<T> {
        (0..self.u16()).map(|_| item(self)).collect()
    }

    fn pool(&mut self) -> Vec<Vec<u8>> {
        let (count, mut pool) = (self.u16(), vec![Vec::new()]);
        while pool.len() < count.into() {
            let size = match self.0[0] {
                UTF8 => 3 + usize::from(u16_at(self.0, 1)),
                5 | 6 => 9,
                15 => 4,
                CLASS | 8 | 16 | 19 | 20 => 3,
                _ => 5,
            };
            let constant = self.take(size);
            pool.push(constant.to_vec());
            pool.extend(matches!(constant[0], 5 | 6).then(Vec::new));
        }
        pool
    }

    fn attributes(&mut self, pool: &[Vec<u8>]) -> Vec<Attribute> {
        self.list(|reader| {
            let (name, high, low) = (reader.u16(), reader.u16(), reader.u16());
            let mut body = reader.take(usize::from(high) << 16 | usize::from(low));
            let nested = (pool[usize::from(name)] == utf8_constant(b"Code")).then(|| {
                let handlers = 8 + code_length(body);
                let end = handlers + 2 + 8 * usize::from(u16_at(body, handlers));
                Reader(body.split_off(end..).unwrap()).attributes(pool)
            });
            Attribute { name, body: body.to_vec(), nested }
        })
    }

    fn member(&mut self, pool: &[Vec<u8>]) -> Member {
        let (flags, name, descriptor) = (self.u16(), self.u16(), self.u16());
        Member { flags, name, descriptor, attributes: self.attributes(pool) }
    }
}

impl Tree {
    pub fn parse(bytes: &[u8]) -> Self {
        let mut reader = Reader(&bytes[4..]);
        let (minor, major, pool) = (reader.u16(), reader.u16(), reader.pool());
        let (flags, name, superclass) = (reader.u16(), reader.u16(), reader.u16());
        let interfaces = reader.list(Reader::u16);
        let members = [(); 2].map(|()| reader.list(|reader| reader.member(&pool)));
        let attributes = reader.attributes(&pool);
        Self { minor, major, pool, flags, name, superclass, interfaces, members, attributes }
    }

    pub fn bytes(&self) -> Vec<u8> {
        let mut out = Vec::new();
        write(&mut out, &[0xCAFE, 0xBABE, self.minor, self.major, self.pool.len() as u16]);
        out.extend(self.pool.concat());
        write(&mut out, &[self.flags, self.name, self.superclass, self.interfaces.len() as u16]);
        write(&mut out, &self.interfaces);
        for members in &self.members {
            write(&mut out, &[members.len() as u16]);
            for member in members {
                write(&mut out, &[member.flags, member.name, member.descriptor]);
                write_attributes(&mut out, &member.attributes);
            }
        }
        write_attributes(&mut out, &self.attributes);
        out
    }

    pub fn text(&self, index: u16) -> Option<&[u8]> {
        self.pool.get(usize::from(index))?.strip_prefix(&[UTF8]).map(|rest| &rest[2..])
    }

    pub fn class_name(&self) -> Option<&[u8]> {
        let class = self.pool.get(usize::from(self.name))?.strip_prefix(&[CLASS])?;
        self.text(u16_at(class, 0))
    }

    /// Adds a constant, and gives its index.
    pub fn add(&mut self, constant: Vec<u8>) -> u16 {
        self.pool.push(constant);
        self.pool.len() as u16 - 1
    }
}

fn write(out: &mut Vec<u8>, numbers: &[u16]) {
    out.extend(numbers.iter().flat_map(|number| number.to_be_bytes()));
}

fn write_attributes(out: &mut Vec<u8>, attributes: &[Attribute]) {
    write(out, &[attributes.len() as u16]);
    for attribute in attributes {
        let mut body = attribute.body.clone();
        attribute.nested.iter().for_each(|nested| write_attributes(&mut body, nested));
        write(out, &[attribute.name, (body.len() >> 16) as u16, body.len() as u16]);
        out.extend(body);
    }
}
