//! Will every symbolic reference resolve?
//!
//! Freund and Mitchell's verifier (section 7) types a method by the descriptors that it names, and
//! leaves behind assertions such as "`Vector.indexOf` exists and has this type". `assertions` lists
//! those of a class, and `resolve` puts each to the [`World`] as a JVM would when it first ran it.

mod access;
mod assertions;
mod conflicts;
mod fault;
mod headline;
mod resolve;
mod wording;
mod world;

use rustc_hash::FxHashSet;

pub(crate) use world::World;

use self::assertions::Assertion;
use self::fault::Fault;
use self::resolve::Resolver;
use crate::bytecode::{Base, Class, Code, Constant, Method, Name, Operand, Type};
use crate::diagnostic::{Diagnostic, ErrorCode, Place};

/// Packages and classes whose faults are not reported.
#[derive(Clone, Debug, Default)]
pub(crate) struct Exclusions(Vec<String>);

impl Exclusions {
    /// Each is written with dots or slashes, and may end in `.*`.
    pub(crate) fn new(patterns: &[impl AsRef<str>]) -> Self {
        let internal = |it: &str| it.replace('.', "/").trim_end_matches(['*', '/']).to_owned();
        Self(patterns.iter().map(|pattern| internal(pattern.as_ref())).collect())
    }

    /// A package covers those below it, and a class those nested in it.
    fn cover(&self, class: Name) -> bool {
        let mut rests = self.0.iter().filter_map(|prefix| class.as_str().strip_prefix(prefix));
        rests.any(|rest| rest.is_empty() || rest.starts_with(['/', '$']))
    }
}

/// The linkage errors of a class that `world` has: each once for the class, or else once for each
/// of the `methods` that meets it.
///
/// `questions` are the pairs of a subtype and a supertype that its verifier asks about, for which a
/// JVM loads classes. One that becomes an error is taken out of `assumptions`.
pub(crate) fn link<'a>(
    class: &'a Class,
    methods: impl Iterator<Item = (usize, &'a Method)>,
    questions: impl Iterator<Item = (Type, Type)>,
    assumptions: &mut Vec<(Type, Type)>,
    world: &'a World,
    exclusions: &'a Exclusions,
) -> Vec<Diagnostic> {
    let resolver = Resolver { world, view: world.view(), class, method: None };
    let mut linker = Linker { resolver, exclusions, errors: Vec::new(), is_undecided: false };
    // Against an older JDK than its own, whatever else it lacks is beside the point.
    if linker.report(Assertion::Definable, Place::Signature, None) {
        return linker.errors;
    }
    for assertion in assertions::of_declaration(class, world.view()) {
        linker.report(assertion, Place::Signature, None);
    }
    let bootstraps = assertions::first_failures(&class.bootstraps, |it| linker.fault(it).is_some());
    for (index, method) in methods {
        linker.resolver.method = Some(method);
        method.code.iter().for_each(|code| linker.link_code(index, code, &bootstraps));
    }
    let asked = questions.chain(assumptions.iter().copied());
    let refuted: FxHashSet<_> = asked.filter(|&(sub, sup)| linker.refute(sub, sup)).collect();
    assumptions.retain(|assumption| !refuted.contains(assumption));
    linker.finish()
}

struct Linker<'a> {
    resolver: Resolver<'a>,
    exclusions: &'a Exclusions,
    errors: Vec<Diagnostic>,
    is_undecided: bool,
}

impl Linker<'_> {
    /// As in a JVM, an instruction gets no further than its first fault.
    fn link_code(&mut self, index: usize, code: &Code, bootstraps: &[Option<Assertion>]) {
        let mut seen = FxHashSet::default();
        for (pc, instruction) in (0..).zip(&code.instructions) {
            let bootstrap = match instruction.operand {
                Operand::CallSite(site) => Some(site.bootstrap),
                Operand::Constant(Constant::Dynamic { bootstrap, .. }) => Some(bootstrap),
                _ => None,
            };
            let of_bootstrap = bootstrap.and_then(|it| *bootstraps.get(usize::from(it))?);
            for assertion in assertions::of_instruction(instruction).into_iter().chain(of_bootstrap)
            {
                if seen.insert(assertion)
                    && self.report(assertion, Place::Instruction(pc), Some(index))
                {
                    break;
                }
            }
        }
        for handler in &code.handlers {
            if let Some(assertion) =
                handler.catch.map(Assertion::Class).filter(|&it| seen.insert(it))
            {
                self.report(assertion, Place::Instruction(handler.target), Some(index));
            }
        }
    }

    /// Whether a class fails to load when a JVM asks if `sub` is a `sup`. It loads `sup`, and then
    /// `sub` unless `sup` is an interface, which holds any object.
    fn refute(&mut self, sub: Type, sup: Type) -> bool {
        let Base::Class(above) = sup.base() else { return false };
        let is_class = self.resolver.load(above).is_ok_and(|it| !it.is_interface());
        let last = match sub.base() {
            Base::Class(below) if is_class => below,
            _ => above,
        };
        self.report(Assertion::Loads(last), Place::Signature, None)
    }

    /// Why `assertion` fails, if that is known and is to be reported.
    fn fault(&mut self, assertion: Assertion) -> Option<Fault> {
        let fault = self.resolver.check(assertion).err()?;
        let Some(culprit) = fault.culprit() else {
            self.is_undecided = true;
            return None;
        };
        let mut concerned = assertion.class().into_iter().chain([culprit]);
        (!concerned.any(|class| self.exclusions.cover(class))).then_some(fault)
    }

    /// Whether there was something to report.
    fn report(&mut self, assertion: Assertion, place: Place, method: Option<usize>) -> bool {
        let Some(fault) = self.fault(assertion) else { return false };
        let mut error = wording::describe(&fault, assertion, self.resolver).at(place, "");
        error.method = method;
        error.headline = headline::of(&fault, assertion, self.resolver);
        conflicts::trace(&mut error, &fault, assertion, self.resolver);
        self.errors.push(error);
        true
    }

    fn finish(mut self) -> Vec<Diagnostic> {
        let (mut in_class, mut anywhere) = (FxHashSet::default(), FxHashSet::default());
        let mut in_method = FxHashSet::default();
        self.errors.retain(|error| {
            let key = (error.code, error.about.clone());
            let is_first = anywhere.insert(key.clone());
            match error.method {
                None => is_first && in_class.insert(key),
                Some(method) => !in_class.contains(&key) && in_method.insert((method, key)),
            }
        });
        if self.is_undecided && !self.resolver.world.has_jdk() {
            let message = "no JDK was found, so what depends on its classes is not linked";
            let warning = Diagnostic::new(ErrorCode::NotLinked, message);
            self.errors.push(warning.with_help("name one with `--jdk`, or set `JAVA_HOME`"));
        }
        self.errors
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_exclusion_covers_whole_parts_of_a_name() {
        let covers = |pattern| Exclusions::new(&[pattern]).cover(Name::new("org/slf4j/Log$Level"));
        for pattern in ["org", "org.slf4j", "org/slf4j/", "org.slf4j.*", "org.slf4j.Log"] {
            assert!(covers(pattern), "{pattern}");
        }
        for pattern in ["", "or", "org.slf", "slf4j", "org.slf4j.Lo", "org.slf4j.Log.Level"] {
            assert!(!covers(pattern), "{pattern}");
        }
    }
}
