//! The stable error codes. A released number keeps its meaning, and is never used again.

use std::fmt;

use super::Verdict;

macro_rules! error_codes {
    ($($number:literal $code:ident $verdict:ident $title:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub(crate) enum ErrorCode { $($code = $number,)* }

        impl ErrorCode {
            pub(crate) const ALL: &[Self] = &[$(Self::$code,)*];

            /// The verdict of a class with this error. It is `Ok` for a warning.
            pub(crate) fn verdict(self) -> Verdict {
                match self { $(Self::$code => Verdict::$verdict,)* }
            }

            pub(crate) fn title(self) -> &'static str {
                match self { $(Self::$code => $title,)* }
            }
        }
    };
}

error_codes! {
    // 1 to 9: `.jvmc` text.
    1 Syntax Malformed "the text is not `.jvmc`",
    2 UnknownOpcode Malformed "there is no such instruction",
    3 UnknownName Malformed "a label, class or member is not declared",
    4 WrongOperands Malformed "the operands do not fit the instruction or directive",
    5 BadLiteral Malformed "a number, string or descriptor is ill formed or out of range",
    6 Duplicate Malformed "something is declared twice",
    7 BadDeclaration Malformed "a class, member or directive cannot be declared like this",
    8 Encoding Malformed "the file is not in a known encoding",

    // 10 to 19: class files and archives.
    10 CorruptClass Malformed "the class file is truncated or corrupt",
    11 InvalidCode Rejected "the bytes of a method are not valid instructions",
    12 CorruptArchive Malformed "an archive or one of its entries cannot be read",
    13 NewerVersion Ok "the class file is of a version newer than any known",
    14 IgnoredAttribute Ok "an attribute that no type depends on is corrupt",
    15 OtherRelease Ok "the class file needs another release of Java, or its preview features",

    // 20 to 39: typing.
    20 TypeMismatch Rejected "a value has the wrong type",
    21 StackUnderflow Rejected "an instruction pops more than the stack holds",
    22 StackHeight Rejected "paths meet with stacks of different heights",
    23 StackLimit Rejected "the stack outgrows its declared limit",
    24 LocalLimit Rejected "a local lies past the declared limit",
    25 UnusableLocal Rejected "a local is read that holds no value",
    26 SplitValue Rejected "half of a `long` or `double` is used alone",
    27 Uninitialized Rejected "an object is used before its constructor has run",
    28 BadConstruction Rejected "a constructor is called on the wrong object",
    29 UnfinishedConstructor Rejected "a constructor returns without calling another",
    30 WrongReturn Rejected "a return instruction does not fit the method's result",
    31 FallsOffEnd Rejected "control runs past the last instruction",
    32 StaleAddress Rejected "a `ret` goes through a subroutine that has been left",
    33 Instantiation Rejected "a `jsr` does not meet its subroutine's bounds",
    34 UnequalJoin Rejected "unequal types meet where the rules unify them",
    35 BadOperand Rejected "an instruction names something that it cannot act on",
    36 BadHandler Rejected "a handler catches a class that cannot be thrown",

    // 40 to 44: the hierarchy, limits and features.
    40 CyclicHierarchy Rejected "a class is its own ancestor",
    41 Limit Rejected "an input passes a limit on size or work",
    42 Outside Outside "the type system has no rule for a feature",
    43 MissingClass Rejected "a verdict needs a missing class, and `--strict` allows no assumption",
    44 NotShown Ok "the types of an accepted method are too much work to spell out",

    // 45 to 49: Stata and Abadi; Retert and Boyland.
    45 StrayRet Rejected "a `ret` belongs to no subroutine",
    46 OlderAddress Rejected "a subroutine is called while an older address of it is at hand",

    // 50 to 59: Freund and Mitchell; Qian.
    50 SharedCode Rejected "one instruction is reached inside different subroutines",
    51 RecursiveCall Rejected "a subroutine is called while it is running",
    52 InitializationStatus Rejected "paths disagree on whether `this` is initialised",
    53 IllFormedClass Rejected "a class does not fit the classes that it inherits from",
    54 Undeclared Rejected "an instruction names a member that is not declared",

    // 60 to 79: the JVM's verifier.
    60 UnsupportedVersion Malformed "no JVM knows the class file's version",
    61 BadConstant Malformed "an entry of the constant pool is ill-formed",
    62 BadName Malformed "a name or descriptor is ill-formed",
    63 BadFlags Malformed "access flags cannot go together",
    64 IllegalDeclaration Malformed "a class, field or method is declared as none can be",
    65 BadAttribute Malformed "an attribute is ill-formed, repeated or missing",
    66 BadStackMap Malformed "a `StackMapTable` does not fit its method",
    67 MissingFrame Rejected "an instruction lacks the stack map frame that it needs",
    68 WrongFrame Rejected "a stack map frame does not hold",
    69 BadEncoding Rejected "an instruction is written as the JVM does not allow",
    70 ProtectedAccess Rejected "a protected member is used on an object of another class",
    71 BadSpecialCall Rejected "`invokespecial` names a class that it may not",
    72 SubroutineRule Rejected "a subroutine breaks the JVM's rules for `jsr` and `ret`",
    73 BadParent Rejected "a class extends or implements what it may not",
    74 FinalOverride Rejected "a method overrides a final one",
    75 CorruptStackMap Malformed "a `StackMapTable` cannot be parsed",
    76 WrongRelease Rejected "the release of Java that is named does not read the class file",

    // 80 to 83: types written on labels, and derivations.
    80 WrongAnnotation Rejected "the type written on a label is not one that the label has",
    81 BadDerivation Rejected "the checker refuses a derivation that the engine inferred",

    // 84 to 94: writing class files.
    84 Signed Rejected "a signed jar would have to change",
    85 TooLarge Rejected "something is larger than a class file can hold",
    86 NoCounterpart Rejected "the JVM has no way to say an instruction of the papers",
    87 WrittenAsTold Ok "a class is written that a JVM will refuse",
    88 NoFrame Rejected "the JVM has no one type for the values that meet at a label",
    89 FrameNeedsClass Rejected "a frame cannot be written without a missing class",
    90 BehaviourChange Ok "an upgraded class may behave differently",
    91 NotCarried Ok "the text of a class leaves out a part of its class file",

    // 95 to 99: analyses.
    98 UnbalancedLock Rejected "some run does not release just the locks that it takes",
    99 Undecided Ok "an analysis could not reach an answer",

    // 100 to 109: polymorphic methods and code values.
    100 WrongSignature Rejected "a method does not have the type that is written on it",
    101 WeakOverride Rejected "a method is less general than one that it overrides",
    102 InfiniteType Rejected "a code type would have to contain itself",
    103 Unpassable Rejected "a value cannot be passed to or from polymorphic code",
    104 BadCodeValue Rejected "a `block` cannot be made of this code",
    105 UntypedCallee Rejected "a method needs the inferred type of one that has an error",

    // 110 to 119: linking.
    110 NoClass Rejected "a class that is needed is missing",
    111 NoMember Rejected "a field or method that is used is missing",
    112 StaticMismatch Rejected "a static member is used on an object, or the reverse",
    113 InterfaceMismatch Rejected "an interface is used as a class, or the reverse",
    114 NoInstances Rejected "`new` names an abstract class or an interface",
    115 Inaccessible Rejected "a class or member is used where it is not accessible",
    116 FinalWrite Rejected "a final field is written outside its initialiser",
    117 Unimplemented Rejected "a call would find no method to run",
    118 Unloadable Rejected "a class that is needed is there, and cannot be loaded",
    119 NotLinked Ok "something could not be linked",
}

impl ErrorCode {
    pub(crate) fn is_of_linking(self) -> bool {
        (Self::NoClass as u16..=Self::NotLinked as u16).contains(&(self as u16))
    }
}

impl fmt::Display for ErrorCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "E{:03}", *self as u16)
    }
}
