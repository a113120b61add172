//! A fault in words, with what a baseline and a grouped report know it by.

use super::assertions::{Assertion, Use};
use super::fault::{Fault, Misuse};
use super::resolve::Resolver;
use crate::bytecode::{FieldRef, Flags, Member, Method, MethodRef, Name, Type};
use crate::diagnostic::{Diagnostic, ErrorCode};
use crate::hierarchy::{Declaration, Header, Package, Selection};
use crate::systems::jvm::versions;

pub(super) fn describe(fault: &Fault, assertion: Assertion, resolver: Resolver) -> Diagnostic {
    let error = match *fault {
        Fault::Undecided => unreachable!("it has no culprit, and is never reported"),
        Fault::Member(used, misuse) => return of_member(used, misuse, resolver),
        Fault::NoBody { method, resolved, selected } => {
            return no_body(method, resolved, selected, assertion, resolver);
        }
        Fault::NoClass(class) => no_class(class, resolver),
        Fault::Version { class, version, release } => {
            let needs = versions::needs(version);
            let message = format!("`{class}` needs {needs}, and will be run on {release}");
            of_class(ErrorCode::Unloadable, message, class, needs)
                .with_help("name the Java that will run it with `--jdk` or `--release`")
        }
        Fault::Prohibited(class) => {
            let message = format!("`{class}` is in a package that only the JDK may have");
            of_class(ErrorCode::Unloadable, message, class, package(class))
        }
        Fault::Unloadable { class, ref cause } => {
            let message = format!("`{class}` cannot be loaded");
            of_class(ErrorCode::Unloadable, message, class, class.dotted())
                .with_note(&cause.message)
        }
        Fault::NotPublic(class) => {
            let message = format!("`{class}` is not public, and is in another package");
            of_class(ErrorCode::Inaccessible, message, class, class.dotted())
        }
        Fault::NotExported { class, module, .. } => {
            let package = package(class);
            let message = format!("`{class}` is in a package that `{module}` does not export");
            let help = format!(
                "if `java` is given `--add-exports {module}/{package}=ALL-UNNAMED`, add `--exclude {package}`"
            );
            of_class(ErrorCode::Inaccessible, message, class, package).with_help(help)
        }
        Fault::NoInstances(class) => {
            let is_interface = resolver.view.is_interface(Type::class(class));
            let kind = if is_interface { "an interface" } else { "abstract" };
            let message = format!("`{class}` is {kind}, and can have no instance");
            of_class(ErrorCode::NoInstances, message, class, class.dotted())
        }
    };
    match (assertion, assertion.class().filter(|&named| Some(named) != fault.culprit())) {
        (Assertion::Member(_), _) if !is_supertype(fault, assertion, resolver) => error,
        (_, Some(named)) => error.with_note(format!("`{named}` inherits from it")),
        (Assertion::Parent(_), _) => {
            error.with_note(format!("`{}` inherits from it", resolver.class.name))
        }
        (Assertion::Loads(_), _) => {
            error.with_note(format!("a JVM loads it to verify `{}`", resolver.class.name))
        }
        _ => error,
    }
}

/// The class of a signature-polymorphic call may instead be one of its descriptor.
fn is_supertype(fault: &Fault, assertion: Assertion, resolver: Resolver) -> bool {
    let mut supertypes = assertion.class().into_iter().flat_map(|it| resolver.view.supertypes(it));
    supertypes.any(|(class, _)| Some(class) == fault.culprit())
}

fn of_class(code: ErrorCode, message: String, class: Name, topic: String) -> Diagnostic {
    Diagnostic::new(code, message).about(class.as_str().to_owned()).under(topic, class.to_string())
}

/// The classes of a package tend to go missing together.
fn no_class(class: Name, resolver: Resolver) -> Diagnostic {
    let group = Some(package(class)).filter(|it| !it.is_empty()).unwrap_or_else(|| class.dotted());
    let help = match resolver.world.package_of(class) {
        Some(Package { module, is_optional: true, .. }) => {
            format!("if `java` is given `--add-modules {module}`, add `--exclude {group}`")
        }
        Some(_) => format!(
            "name another JDK with `--jdk`, or if it is optional add `--exclude {}`",
            class.dotted()
        ),
        None => {
            format!("supply it with `--classpath`, or if it is optional add `--exclude {group}`")
        }
    };
    of_class(ErrorCode::NoClass, format!("the class `{class}` is missing"), class, group)
        .with_help(help)
}

fn of_member(used: Use, misuse: Misuse, resolver: Resolver) -> Diagnostic {
    let (owner, title) = (used.member.owner(), title(used.member));
    let noun = match used.member {
        Member::Field(_) => "field",
        Member::Method(method) if method.name == Name::INIT => "constructor",
        Member::Method(_) => "method",
    };
    let error = |code, what: &str| {
        let about = key(used.member);
        Diagnostic::new(code, format!("the {noun} `{title}` {what}"))
            .under(&about, &title)
            .about(about)
    };
    match misuse {
        Misuse::Owner => wrong_owner(owner, resolver),
        Misuse::Absent => {
            let mut error = error(ErrorCode::NoMember, "is missing");
            error.notes.extend(namesakes(used.member, resolver));
            error
        }
        Misuse::Inherited(holder) => error(ErrorCode::NoMember, "is missing")
            .with_note(format!("`{holder}` has one, but a constructor is not inherited")),
        Misuse::Static(_) if used.is_static() => error(ErrorCode::StaticMismatch, "is not static"),
        Misuse::Static(_) => error(ErrorCode::StaticMismatch, "is static"),
        Misuse::Inaccessible(found) => {
            let mut error = error(ErrorCode::Inaccessible, &restriction(found));
            let pair = [resolver.class.name, found.class];
            error.notes.extend(pair.into_iter().filter_map(|class| {
                let host = resolver
                    .disowning_host(class)
                    .filter(|_| found.flags.contains(Flags::PRIVATE))?;
                Some(format!(
                    "`{class}` names `{host}` as its nest host, which does not confirm it"
                ))
            }));
            error
        }
        Misuse::PrivateInInterface => error(ErrorCode::Inaccessible, "is private")
            .with_note("before Java 11, only `invokespecial` may call it"),
        Misuse::DistantInterface => {
            error(ErrorCode::Inaccessible, "is not in a direct superinterface")
        }
        Misuse::Final(found) => error(ErrorCode::FinalWrite, "is final").with_note(match used {
            Use { by_handle: true, .. } => "no method handle may write it".to_owned(),
            _ if used.is_static() => format!("only `<clinit>` of `{}` may write it", found.class),
            _ => format!("only a constructor of `{}` may write it", found.class),
        }),
    }
}

fn wrong_owner(owner: Type, resolver: Resolver) -> Diagnostic {
    let message = match resolver.view.is_interface(owner) {
        true => format!("`{owner}` is an interface, and is used as a class"),
        false => format!("`{owner}` is a class, and is used as an interface"),
    };
    of_class(ErrorCode::InterfaceMismatch, message, owner.internal_name(), owner.to_string())
}

fn restriction(Declaration { class, flags }: Declaration) -> String {
    match flags {
        _ if flags.contains(Flags::PRIVATE) => format!("is private to `{class}`"),
        _ if flags.contains(Flags::PROTECTED) => format!("is protected in `{class}`"),
        _ => format!("is private to the package of `{class}`"),
    }
}

/// The nearest members of that name with other types, one of which it has most likely become.
fn namesakes(member: Member, resolver: Resolver) -> Option<String> {
    const MOST: usize = 3;
    let named_in = |class: &Header| -> Vec<Member> {
        let owner = Type::class(class.name);
        match member {
            Member::Field(field) => (class.fields.iter().filter(|it| it.name == field.name))
                .map(|it| Member::Field(FieldRef { owner, ty: it.ty, ..field }))
                .collect(),
            Member::Method(method) => (class.methods.iter().filter(|it| it.name == method.name))
                .map(|it| Member::Method(MethodRef { owner, descriptor: it.descriptor, ..method }))
                .collect(),
        }
    };
    let owner = member.owner().as_class()?;
    // An interface does not inherit all the methods of `Object`.
    let lineage =
        resolver.view.lineage(owner).filter(|it| it.name == owner || it.name != Name::OBJECT);
    let others = lineage.map(named_in).find(|it| !it.is_empty())?;
    let quoted = |&other: &Member| format!("`{}`", title(other));
    let is_few = others.len() <= MOST;
    is_few.then(|| format!("there is {}", Vec::from_iter(others.iter().map(quoted)).join(" and ")))
}

fn no_body(
    method: MethodRef,
    resolved: Declaration,
    selected: Selection,
    assertion: Assertion,
    resolver: Resolver,
) -> Diagnostic {
    let (class, title) = (resolver.class.name, title(Member::Method(method)));
    let message = match (selected, assertion) {
        (Selection::Ambiguous([one, other]), _) => {
            format!(
                "`{class}` inherits conflicting defaults for `{}` from `{one}` and `{other}`",
                method.name
            )
        }
        (Selection::Found(it), _) if !it.flags.contains(Flags::ABSTRACT) => {
            format!("`{class}` implements `{title}` with a method that is not public")
        }
        (_, Assertion::Implements(_)) => format!("`{class}` does not implement `{title}`"),
        _ => format!("the method `{title}` is abstract"),
    };
    Diagnostic::new(ErrorCode::Unimplemented, message)
        .about(key(Member::Method(method)))
        .under(resolved.class.dotted(), title)
}

/// `p.A.m(int): void`, `p.A.f: int`
fn title(member: Member) -> String {
    match member {
        Member::Field(field) => format!("{}.{}: {}", field.owner, field.name, field.ty),
        Member::Method(MethodRef { owner, name, descriptor, .. }) => {
            let method = Method { flags: Flags::empty(), name, descriptor, code: None, span: None };
            method.title(owner.internal_name())
        }
    }
}

/// `p/A.m(I)V`, `p/A.f:I`
fn key(member: Member) -> String {
    let ty = match member {
        Member::Field(field) => format!(":{}", Name::from_bytes(&field.ty.descriptor()).as_str()),
        Member::Method(method) => method.descriptor.to_string(),
    };
    format!("{}.{}{ty}", member.owner().internal_name().as_str(), member.name().as_str())
}

fn package(class: Name) -> String {
    Name::from_bytes(class.package()).dotted()
}
