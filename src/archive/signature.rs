//! The parts of a jar that signing adds: signature files, and digests in the manifest.

use super::Entry;

impl Entry {
    /// Whether it is a `.SF` file, which every signed jar has.
    pub(crate) fn is_signature(&self) -> bool {
        self.name_in_meta_inf().is_some_and(|name| name.ends_with(b".SF"))
    }

    /// Whether it is a `.SF` file, or a block that signs one.
    pub(crate) fn belongs_to_signature(&self) -> bool {
        let endings: [&[u8]; 4] = [b".SF", b".RSA", b".DSA", b".EC"];
        self.name_in_meta_inf().is_some_and(|name| {
            name.starts_with(b"SIG-") || endings.iter().any(|ending| name.ends_with(ending))
        })
    }

    pub(crate) fn is_manifest(&self) -> bool {
        self.name_in_meta_inf().is_some_and(|name| name == b"MANIFEST.MF")
    }

    /// The name in capitals, if the entry lies directly in `META-INF`.
    fn name_in_meta_inf(&self) -> Option<Vec<u8>> {
        let name = self.name.to_ascii_uppercase();
        name.strip_prefix(b"META-INF/").filter(|file| !file.contains(&b'/')).map(<[u8]>::to_vec)
    }
}

/// The manifest without the digests of the entries that are `stale`. A section that is left with
/// only its name goes too. Every other byte stays.
pub(crate) fn without_digests(manifest: &[u8], stale: impl Fn(&[u8]) -> bool) -> Vec<u8> {
    let lines = lines(manifest);
    let mut sections = lines.split_inclusive(|line| is_blank(line));
    let mut out = sections.next().unwrap_or_default().concat();
    for section in sections {
        let headers = section.chunk_by(|_, next| next.starts_with(b" "));
        let (names, others): (Vec<_>, Vec<_>) = headers.clone().partition(|it| key(it) == b"name");
        if !names.first().is_some_and(|name| stale(&value(name)))
            || !others.iter().any(|header| is_digest(header))
        {
            out.extend(section.concat());
        } else if others.iter().any(|header| !is_digest(header) && !is_blank(header[0])) {
            out.extend(headers.filter(|header| !is_digest(header)).flat_map(<[_]>::concat));
        }
    }
    out
}

/// A header: its first line, and the lines that continue it.
type Header<'a> = [&'a [u8]];

/// Each line with its ending, which is CR LF, LF or CR.
fn lines(text: &[u8]) -> Vec<&[u8]> {
    text.chunk_by(|&byte, &next| byte != b'\n' && (byte != b'\r' || next == b'\n')).collect()
}

fn is_blank(line: &[u8]) -> bool {
    line.iter().all(|byte| b"\r\n".contains(byte))
}

/// The header's name, in lower case.
fn key(header: &Header<'_>) -> Vec<u8> {
    header[0].split(|&byte| byte == b':').next().unwrap_or_default().to_ascii_lowercase()
}

fn value(header: &Header<'_>) -> Vec<u8> {
    let first = header[0].get(key(header).len() + ": ".len()..).unwrap_or_default();
    let parts = [first].into_iter().chain(header[1..].iter().map(|line| &line[1..]));
    parts.flatten().copied().filter(|byte| !b"\r\n".contains(byte)).collect()
}

fn is_digest(header: &Header<'_>) -> bool {
    let key = key(header);
    key.ends_with(b"-digest") || key == b"digest-algorithms"
}

#[cfg(test)]
mod tests {
    use super::without_digests;

    #[test]
    fn only_stale_digests_leave_the_manifest() {
        let main = "Manifest-Version: 1.0\nMain-Digest: kept\n\n";
        let gone = "Name: p/A.cl\n ass\nDigest-Algorithms: MD5\nMD5-Digest: ab\n cd\n\n";
        let (bean, digest) = ("name: B.class\nJava-Bean: True\n", "SHA-256-DIGEST: ef\n");
        let fresh = "\nName: C.class\nSHA-256-Digest: gh\n\nName: p/\n";
        for ending in ["\n", "\r\n", "\r"] {
            let text = |parts: &[&str]| parts.concat().replace('\n', ending).into_bytes();
            let stale = |name: &[u8]| [&b"p/A.class"[..], b"B.class", b"p/"].contains(&name);
            let new = without_digests(&text(&[main, gone, bean, digest, fresh]), stale);
            assert_eq!(new, text(&[main, bean, fresh]));
        }
    }
}
