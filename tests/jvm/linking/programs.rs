//! Small programs that are odd by construction: every use of every kind of member, from every
//! place, and every way to inherit a method.
//!
//! Program 7 starts at `a.Main7.run`, and the names of its other classes end in 7 too.

use std::fs;
use std::path::{Path, PathBuf};

use crate::odd::flags::*;
use crate::odd::{Draft, Holder};

const OBJECT: &str = "java/lang/Object";

pub struct Programs {
    root: PathBuf,
    /// What is odd about each.
    pub about: Vec<String>,
}

/// Writes the programs under `root`.
pub fn odd(root: &Path) -> Programs {
    let mut programs = Programs::new(root);
    for place in PLACES {
        programs.add_member_uses(place);
    }
    programs.add_class_uses();
    programs.add_intruders();
    programs.add_selections();
    programs.add_nests();
    programs.add_unloadable_classes();
    for package in ["java/odd", "java/lang", "javax/odd", "sun/misc"] {
        programs.add_package(package);
    }
    programs
}

/// Where a member is declared, as `Main` sees it.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Place {
    OwnClass,
    OwnPackage,
    OtherPackage,
    Parent,
    OtherFolder,
}

const PLACES: [Place; 5] =
    [Place::OwnClass, Place::OwnPackage, Place::OtherPackage, Place::Parent, Place::OtherFolder];

/// Code that uses the member `{}`, each with its kind of method handle.
const FIELD_USES: [(&str, u8); 4] = [
    ("aconst_null getfield #{}", 1),
    ("getstatic #{}", 2),
    ("aconst_null iconst_0 putfield #{}", 3),
    ("iconst_0 putstatic #{}", 4),
];

const METHOD_USES: [(&str, u8); 4] = [
    ("aconst_null invokevirtual #{}", 5),
    ("invokestatic #{}", 6),
    ("aconst_null invokespecial #{}", 7),
    ("aconst_null invokeinterface #{} 1b 0b", 9),
];

/// Gives a class a method `m`, with code unless it is abstract.
fn declare(class: &mut Draft, flags: u16) -> &mut Draft {
    class.method(flags, "m", "()V", if flags & ABSTRACT == 0 { "return" } else { "" })
}

fn run<'a>(main: &'a mut Draft, code: &str) -> &'a mut Draft {
    main.method(PUBLIC | STATIC, "run", "()V", &format!("{code} return"))
}

impl Programs {
    pub fn new(root: &Path) -> Self {
        let programs = Self { root: root.to_owned(), about: Vec::new() };
        programs.folders().iter().for_each(|folder| fs::create_dir_all(folder).unwrap());
        programs
    }

    /// The class path. Every `Main` is in the first.
    pub fn folders(&self) -> [PathBuf; 2] {
        ["own", "other"].map(|folder| self.root.join(folder))
    }

    /// The name of a class of the next program.
    fn name(&self, stem: &str) -> String {
        format!("{stem}{}", self.about.len())
    }

    fn class(&self, stem: &str, major: u16) -> Draft {
        Draft::new(&self.name(stem), major)
    }

    fn add(&mut self, about: String, classes: &[&Draft]) {
        classes.iter().for_each(|class| class.save(&self.folders()[0]));
        self.about.push(about);
    }

    /// A program that uses a class of its own in `package`.
    pub fn add_package(&mut self, package: &str) {
        let (mut main, stem) = (self.class("a/Main", 52), format!("{package}/Extra"));
        run(&mut main, &format!("ldc %Class:{}", self.name(&stem)));
        self.add(format!("a class in {package}"), &[&main, &self.class(&stem, 52)]);
    }

    fn add_member_uses(&mut self, place: Place) {
        let fields =
            FIELD_USES.map(|usage| (usage, "Field:{}:x:I", [0, STATIC, FINAL, STATIC | FINAL]));
        let methods = ["Method:{}:m:()V", "InterfaceMethod:{}:m:()V"]
            .into_iter()
            .flat_map(|it| METHOD_USES.map(|usage| (usage, it, [0, STATIC, ABSTRACT, FINAL])));
        for ((usage, kind), member, modifiers) in fields.into_iter().chain(methods) {
            let (direct, handle) =
                (usage.replace("{}", member), format!("ldc %Handle:{kind}:{member}"));
            for flags in [PUBLIC, PROTECTED, 0, PRIVATE]
                .into_iter()
                .flat_map(|it| modifiers.map(|more| it | more))
            {
                for (code, versions) in
                    [(&direct, [48, 48]), (&direct, [52, 52]), (&handle, [52, 52])]
                {
                    self.add_member_use(place, false, flags, code, versions);
                }
                if flags & PRIVATE != 0 && place == Place::OtherPackage {
                    self.add_member_use(place, false, flags, &direct, [48, 49]);
                    self.add_member_use(place, false, flags, &direct, [49, 48]);
                }
                if flags & (PUBLIC | PRIVATE) != 0 && place != Place::OtherFolder {
                    self.add_member_use(place, true, flags, &direct, [52, 52]);
                    self.add_member_use(place, true, flags, &handle, [52, 52]);
                }
            }
        }
    }

    /// `versions` are those of `Main` and of the owner of the member.
    fn add_member_use(
        &mut self,
        place: Place,
        in_interface: bool,
        flags: u16,
        code: &str,
        versions: [u16; 2],
    ) {
        let stem = match place {
            Place::OwnClass => "a/Main",
            Place::OwnPackage => "a/Owner",
            _ => "b/Owner",
        };
        let (name, mut owner) = (self.name(stem), self.class(stem, versions[1]));
        owner.flags(PUBLIC | ABSTRACT | if in_interface { INTERFACE } else { SUPER });
        if code.contains("Field") {
            owner.field(flags, "x", "I")
        } else {
            declare(&mut owner, flags)
        };
        let mut other = self.class("a/Main", versions[0]);
        let main = match place {
            Place::OwnClass => &mut owner,
            Place::Parent if in_interface => other.flags(PUBLIC | ABSTRACT).implements(&name),
            Place::Parent => other.flags(PUBLIC | ABSTRACT).extends(&name),
            _ => &mut other,
        };
        let mut code = code.replace("{}", &name);
        // Java 8 finds fault with the call of a private method only once it has a receiver.
        if in_interface && flags & PRIVATE != 0 {
            let receiver = self.name("a/Receiver");
            Draft::new(&receiver, 52)
                .implements(&name)
                .constructor(PUBLIC, OBJECT)
                .save(&self.folders()[0]);
            let made =
                format!("new #Class:{receiver} dup invokespecial #Method:{receiver}:<init>:()V");
            code = code.replace("aconst_null invokeinterface", &format!("{made} invokeinterface"));
        }
        run(main, &code).save(&self.folders()[0]);
        owner.save(&self.folders()[usize::from(place == Place::OtherFolder)]);
        let kind = if in_interface { "an interface" } else { "a class" };
        self.add(
            format!("{code}, flags {flags:#x} in {kind}, {place:?}, versions {versions:?}"),
            &[],
        );
    }

    /// Each use of a class that is not public.
    fn add_class_uses(&mut self) {
        let uses = ["new #Class:{}", "iconst_0 anewarray #Class:{}", "getstatic #Field:{}:x:I", ""];
        for (usage, folder) in uses.into_iter().flat_map(|usage| [(usage, 0), (usage, 1)]) {
            for versions in [[48, 48], [48, 49], [49, 48]] {
                let (name, mut main) = (self.name("b/Hidden"), self.class("a/Main", versions[0]));
                let mut hidden = self.class("b/Hidden", versions[1]);
                hidden.flags(SUPER).field(PUBLIC | STATIC, "x", "I").save(&self.folders()[folder]);
                let parent = if usage.is_empty() { &name } else { OBJECT };
                run(main.extends(parent), &usage.replace("{}", &name));
                self.add(
                    format!("`{usage}` of a hidden class in folder {folder}, {versions:?}"),
                    &[&main],
                );
            }
        }
    }

    /// A class in a package of the JDK uses what only that package may.
    fn add_intruders(&mut self) {
        for (parent, code) in [
            (OBJECT, "nop"),
            (OBJECT, "ldc %Class:javax/swing/ArrayTable"),
            (
                OBJECT,
                "aconst_null getfield #Field:javax/swing/Timer:delayedTimer:Ljavax/swing/TimerQueue$DelayedTimer;",
            ),
            ("javax/swing/ArrayTable", "nop"),
        ] {
            let (mut main, stem) = (self.class("a/Main", 52), "javax/swing/Intruder");
            let mut intruder = self.class(stem, 52);
            run(intruder.extends(parent), code);
            run(&mut main, &format!("invokestatic #Method:{}:run:()V", self.name(stem)));
            self.add(format!("an intruder extends {parent} and runs {code}"), &[&main, &intruder]);
        }
    }

    /// `Main` extends `Base` and implements two interfaces. Each may declare `m`, and `run` calls
    /// every one that can be overridden.
    fn add_selections(&mut self) {
        let in_class = [PUBLIC, PROTECTED, 0, PRIVATE, PUBLIC | STATIC, PUBLIC | ABSTRACT];
        let in_class = || in_class.into_iter().map(Some).chain([None]);
        let in_interface =
            [Some(PUBLIC), Some(PUBLIC | ABSTRACT), Some(PRIVATE), Some(PUBLIC | STATIC), None];
        for (own, base) in in_class().flat_map(|own| in_class().map(move |base| (own, base))) {
            for (first, second) in
                in_interface.into_iter().flat_map(|it| in_interface.map(|other| (it, other)))
            {
                if own != Some(PUBLIC | ABSTRACT) {
                    self.add_selection([own, base, first, second], false);
                }
                if own.is_none() {
                    self.add_selection([own, base, first, second], true);
                }
            }
        }
    }

    /// If `are_related`, the second interface extends the first.
    fn add_selection(&mut self, flags: [Option<u16>; 4], are_related: bool) {
        let stems = ["a/Main", "a/Base", "a/First", "a/Second"];
        let (names, mut classes) =
            (stems.map(|it| self.name(it)), stems.map(|it| self.class(it, 52)));
        let [main, base, first, second] = &mut classes;
        main.extends(&names[1])
            .implements(&names[2])
            .implements(&names[3])
            .constructor(PUBLIC, &names[1]);
        base.flags(PUBLIC | ABSTRACT | SUPER).constructor(PUBLIC, OBJECT);
        first.interface();
        second.interface();
        are_related.then(|| second.implements(&names[2]));
        let mut code = "new #Class:THIS dup invokespecial #Method:THIS:<init>:()V".to_owned();
        for (index, flags) in flags.into_iter().enumerate() {
            let Some(flags) = flags else { continue };
            declare(&mut classes[index], flags);
            match (index, &names[index]) {
                _ if flags & (PRIVATE | STATIC) != 0 => {}
                (0 | 1, name) => code += &format!(" dup invokevirtual #Method:{name}:m:()V"),
                (_, name) => {
                    code += &format!(" dup invokeinterface #InterfaceMethod:{name}:m:()V 1b 0b")
                }
            }
        }
        run(&mut classes[0], &code);
        self.add(
            format!("m has the flags {flags:x?}, related: {are_related}"),
            &classes.each_ref(),
        );
    }

    /// `Main` calls a private method of a class that names the same host.
    fn add_nests(&mut self) {
        type Change = fn(&mut Draft) -> &mut Draft;
        let changes: [(&str, Change); 4] = [
            ("is sound", |host| host),
            ("has a missing parent", |host| host.extends("a/Missing")),
            ("has a final parent", |host| host.extends("java/lang/String")),
            ("is of version 54", |host| {
                host.tree.major = 54;
                host
            }),
        ];
        for ((about, change), stem) in
            changes.into_iter().flat_map(|it| [(it, "a/Host"), (it, "b/Host")])
        {
            for (major, listed) in [(55, 2), (55, 1), (54, 2)] {
                let names = ["a/Main", "a/Mate"].map(|stem| format!("#Class:{}", self.name(stem)));
                let (mut main, mut mate) = (self.class("a/Main", 55), self.class("a/Mate", major));
                run(&mut main, &format!("invokestatic #Method:{}:m:()V", self.name("a/Mate")));
                for member in [&mut main, declare(&mut mate, PRIVATE | STATIC)] {
                    member.attribute(
                        Holder::Class,
                        "NestHost",
                        &format!("#Class:{}", self.name(stem)),
                    );
                }
                let (mut host, members) = (self.class(stem, 55), names[..listed].join(" "));
                change(&mut host).attribute(
                    Holder::Class,
                    "NestMembers",
                    &format!("{listed} {members}"),
                );
                let about = format!(
                    "{stem} {about} and lists {listed}, and the mate is of version {major}"
                );
                self.add(about, &[&main, &mate, &host]);
            }
        }
    }

    /// `Main` uses a class with an odd version, flag or name.
    fn add_unloadable_classes(&mut self) {
        for major in [48, 52, 53, 55, 61, 65, 69, 70] {
            for (minor, flags, field) in [
                (0, 0, "x"),
                (1, 0, "x"),
                (u16::MAX, 0, "x"),
                (0, MODULE, "x"),
                (0, 0, "a-b"),
                (0, 0, "a;b"),
            ] {
                let (mut main, mut used) = (self.class("a/Main", 52), self.class("a/Used", major));
                used.flags(flags).field(0, field, "I").tree.minor = minor;
                run(&mut main, &format!("ldc %Class:{}", self.name("a/Used")));
                self.add(
                    format!("version {major}.{minor}, flags {flags:#x}, field {field}"),
                    &[&main, &used],
                );
            }
        }
    }
}
