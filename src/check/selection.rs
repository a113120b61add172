//! `--class` and `--method`.

use crate::bytecode::{Descriptor, Method, Name};
use crate::hierarchy::Header;

/// Which classes and methods to check. An empty list selects them all.
#[derive(Clone, Debug, Default)]
pub(crate) struct Selection {
    pub(crate) classes: Vec<String>,
    pub(crate) methods: Vec<String>,
}

/// A pattern that selects nothing.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[error("no {kind} matches `{pattern}`")]
pub(crate) struct NoMatch {
    kind: &'static str,
    pattern: String,
    /// The pattern that was most likely meant.
    pub(crate) nearest: Option<String>,
}

impl Selection {
    pub(crate) fn is_everything(&self) -> bool {
        self.classes.is_empty() && self.methods.is_empty()
    }

    pub(crate) fn has_class(&self, name: Name) -> bool {
        self.classes.is_empty() || self.classes.iter().any(|pattern| is_class(pattern, name))
    }

    pub(crate) fn includes(&self, method: &Method) -> bool {
        self.has_method(method.name, method.descriptor)
    }

    fn has_method(&self, name: Name, descriptor: Descriptor) -> bool {
        let matches = |pattern: &String| is_method(pattern, name, descriptor);
        self.methods.is_empty() || self.methods.iter().any(matches)
    }

    /// Whether the class is selected, and has a selected method if any are named.
    pub(super) fn has(&self, class: &Header) -> bool {
        let has_method = || class.methods.iter().any(|m| self.has_method(m.name, m.descriptor));
        self.has_class(class.name) && (self.methods.is_empty() || has_method())
    }

    /// Refuses the first pattern that selects nothing among `classes`.
    pub(crate) fn check(&self, classes: &[&Header]) -> Result<(), NoMatch> {
        for pattern in &self.classes {
            if !classes.iter().any(|class| is_class(pattern, class.name)) {
                let names = classes.iter().map(|class| spelled_like(pattern, class.name));
                return Err(NoMatch::new("class", pattern, names));
            }
        }
        let selected = classes.iter().filter(|class| self.has_class(class.name));
        let methods = selected.flat_map(|class| &class.methods);
        for pattern in &self.methods {
            if !methods.clone().any(|method| is_method(pattern, method.name, method.descriptor)) {
                let names = methods.map(|method| match pattern.contains('(') {
                    true => format!("{}{}", method.name.as_str(), method.descriptor),
                    false => method.name.as_str().to_owned(),
                });
                return Err(NoMatch::new("method", pattern, names));
            }
        }
        Ok(())
    }
}

impl NoMatch {
    fn new(kind: &'static str, pattern: &str, candidates: impl Iterator<Item = String>) -> Self {
        let lowered = pattern.to_lowercase();
        let likeness = |name: &str| strsim::jaro_winkler(&lowered, &name.to_lowercase());
        let scored = candidates.map(|name| (likeness(&name), name));
        let nearest = scored.min_by(|a, b| b.0.total_cmp(&a.0)).map(|(_, name)| name);
        Self { kind, pattern: pattern.to_owned(), nearest }
    }
}

/// A pattern is a whole name with dots or slashes, a name without its package, or a prefix and `*`.
fn is_class(pattern: &str, name: Name) -> bool {
    let slashed = |byte| if byte == b'.' { b'/' } else { byte };
    let is = |pattern: &str, name: &[u8]| pattern.bytes().map(slashed).eq(name.iter().copied());
    let whole = name.as_str().as_bytes();
    match pattern.strip_suffix('*') {
        Some(prefix) => whole.get(..prefix.len()).is_some_and(|start| is(prefix, start)),
        None => is(pattern, whole) || pattern == simple(name),
    }
}

fn is_method(pattern: &str, name: Name, descriptor: Descriptor) -> bool {
    let rest = pattern.strip_prefix(name.as_str());
    rest.is_some_and(|rest| rest.is_empty() || rest == descriptor.to_string())
}

fn simple(name: Name) -> &'static str {
    name.as_str().rsplit('/').next().unwrap_or_default()
}

fn spelled_like(pattern: &str, name: Name) -> String {
    match (pattern.contains('/'), pattern.contains('.')) {
        (true, _) => name.as_str().to_owned(),
        (false, true) => name.as_str().replace('/', "."),
        (false, false) => simple(name).to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_class_has_several_spellings() {
        let name = Name::new("java/util/Map$Entry");
        for pattern in ["java.util.Map$Entry", "java/util/Map$Entry", "Map$Entry", "java.*", "*"] {
            assert!(is_class(pattern, name), "{pattern}");
        }
        for pattern in ["java.util.Map", "Entry", "util.Map$Entry", "javax.*", ""] {
            assert!(!is_class(pattern, name), "{pattern}");
        }
    }
}
