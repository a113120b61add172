//! Which attributes a JVM knows where (JVMS 4.7, tables A to C), and what holds of them all.

use super::{Checked, Checker, JAVA_5, JAVA_6, JAVA_7, JAVA_11, JAVA_16, JAVA_17};
use crate::bytecode::Quirk;
use crate::classfile::{Attributes, Cursor};
use crate::diagnostic::ErrorCode::BadAttribute;

/// What an attribute belongs to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Holder {
    Class,
    Field,
    StaticField,
    Method,
    Code,
    Component,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Count {
    One,
    /// One, unless the release has [`Quirk::RepeatedAttributes`].
    Late,
    Many,
}

macro_rules! known_attributes {
    ($($known:ident $since:expr, $count:ident, $($holder:ident)|+;)*) => {
        /// An attribute that HotSpot looks at. Its name is that of the variant.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(super) enum Known { $($known,)* }

        /// The first major version in which HotSpot looks at an attribute, if it ever does.
        pub(crate) fn first_version_with(name: &[u8]) -> Option<u16> {
            $(if name == stringify!($known).as_bytes() {
                return Some($since);
            })*
            None
        }

        impl Known {
            #[inline]
            fn find(name: &[u8], holder: Holder, major: u16) -> Option<(Self, Count)> {
                $(if matches!(holder, $(Holder::$holder)|+) && name == stringify!($known).as_bytes() {
                    return ($since..).contains(&major).then_some((Self::$known, Count::$count));
                })*
                None
            }
        }
    };
}

known_attributes! {
    Code                                 0,       One,  Method;
    LineNumberTable                      0,       Many, Code;
    LocalVariableTable                   0,       Many, Code;
    LocalVariableTypeTable               JAVA_5,  Many, Code;
    StackMapTable                        JAVA_6,  One,  Code;
    ConstantValue                        0,       One,  StaticField;
    Exceptions                           0,       One,  Method;
    MethodParameters                     0,       One,  Method;
    AnnotationDefault                    JAVA_5,  Late, Method;
    RuntimeVisibleParameterAnnotations   JAVA_5,  Late, Method;
    RuntimeInvisibleParameterAnnotations JAVA_5,  Late, Method;
    Synthetic                            0,       Many, Class | Field | StaticField | Method;
    Deprecated                           0,       Many, Class | Field | StaticField | Method;
    Signature                            JAVA_5,  Late, Class | Field | StaticField | Method | Component;
    RuntimeVisibleAnnotations            JAVA_5,  Late, Class | Field | StaticField | Method | Component;
    RuntimeInvisibleAnnotations          JAVA_5,  Late, Class | Field | StaticField | Method | Component;
    RuntimeVisibleTypeAnnotations        JAVA_5,  One,  Class | Field | StaticField | Method | Component;
    RuntimeInvisibleTypeAnnotations      JAVA_5,  One,  Class | Field | StaticField | Method | Component;
    SourceFile                           0,       One,  Class;
    SourceDebugExtension                 0,       Late, Class;
    InnerClasses                         0,       One,  Class;
    EnclosingMethod                      JAVA_5,  One,  Class;
    BootstrapMethods                     JAVA_7,  One,  Class;
    NestHost                             JAVA_11, One,  Class;
    NestMembers                          JAVA_11, One,  Class;
    Record                               JAVA_16, One,  Class;
    PermittedSubclasses                  JAVA_17, One,  Class;
}

impl Holder {
    /// HotSpot's headline for a name that is no `Utf8`, and how it names the holder.
    fn phrases(self) -> (&'static str, &'static str) {
        match self {
            Self::Class => ("Attribute name has bad constant pool index #", ""),
            Self::Field | Self::StaticField => ("Invalid field attribute index #", " for field"),
            Self::Method => ("Invalid method attribute name index #", " for method"),
            Self::Code => ("Invalid code attribute name index #", ""),
            Self::Component => ("Invalid Record attribute name index #", " for Record component"),
        }
    }
}

impl<'a> Checker<'a> {
    /// Checks a table's names, repeats and fixed lengths, and hands each known body to `check`.
    #[inline]
    pub(super) fn attributes(
        &mut self,
        table: Attributes<'a>,
        holder: Holder,
        mut check: impl FnMut(&mut Self, Known, Cursor<'a>) -> Checked,
    ) -> Checked {
        let mut seen = 0_u32;
        for attribute in table.iter() {
            let name = self.utf8(attribute.name, holder.phrases().0)?;
            let Some((known, count)) = Known::find(name, holder, self.major) else { continue };
            let may_repeat = || match count {
                Count::Late => self.release.has(Quirk::RepeatedAttributes),
                _ => count == Count::Many,
            };
            if seen >> known as u32 & 1 == 1 && !may_repeat() {
                return self.repeated(known, holder, attribute.name.at);
            }
            seen |= 1 << known as u32;
            self.fixed_parts(known, holder, attribute.body)?;
            check(self, known, attribute.body)?;
        }
        Ok(())
    }

    #[cold]
    fn repeated(&self, known: Known, holder: Holder, at: usize) -> Checked {
        let headline = match known {
            Known::ConstantValue => "Duplicate ConstantValue attribute".to_owned(),
            Known::Code | Known::Exceptions | Known::MethodParameters => {
                format!("Multiple {known:?} attributes")
            }
            _ => format!("Multiple {known:?} attributes{}", holder.phrases().1),
        };
        self.refuse(
            (BadAttribute, at),
            format!("there is a second `{known:?}` attribute"),
            headline,
        )
    }

    #[inline]
    fn fixed_parts(&self, known: Known, holder: Holder, mut body: Cursor<'_>) -> Checked {
        let length = match known {
            Known::Synthetic | Known::Deprecated => 0,
            Known::ConstantValue | Known::NestHost | Known::Signature | Known::SourceFile => 2,
            Known::EnclosingMethod => 4,
            Known::MethodParameters => {
                1 + 4 * body.rest().first().map_or(0, |&count| usize::from(count))
            }
            _ => return Ok(()),
        };
        if body.rest().len() != length {
            return self.wrong_length(known, holder, body);
        }
        let headline = match (known, holder) {
            (Known::Signature, Holder::Class) => {
                "Invalid constant pool index # in Signature attribute"
            }
            (Known::Signature, _) => "Invalid Signature attribute at constant pool index #",
            (Known::SourceFile, _) => "Invalid SourceFile attribute at constant pool index #",
            _ => return Ok(()),
        };
        self.utf8(body.index()?, headline).map(drop)
    }

    /// Requires `length` more bytes in the body of an attribute, and no others.
    #[inline]
    pub(super) fn length(&self, known: Known, rest: Cursor<'_>, length: usize) -> Checked {
        if rest.rest().len() == length {
            Ok(())
        } else {
            self.wrong_length(known, Holder::Class, rest)
        }
    }

    /// The `holder` matters only to the wording for attributes of a fixed length.
    #[cold]
    fn wrong_length<T>(&self, known: Known, holder: Holder, rest: Cursor<'_>) -> Checked<T> {
        use Known::*;
        let (length, is_field) =
            (rest.rest().len(), matches!(holder, Holder::Field | Holder::StaticField));
        let headline = match (known, holder) {
            (Synthetic | Deprecated, Holder::Class) => {
                format!("Invalid {known:?} classfile attribute length {length}")
            }
            (Synthetic | Deprecated | ConstantValue | MethodParameters, _) => {
                let holder = if is_field { "field" } else { "method" };
                format!("Invalid {known:?} {holder} attribute length {length}")
            }
            (Signature, _) if is_field => {
                format!("Wrong size {length} for field's Signature attribute")
            }
            (Signature, Holder::Method) => format!("Invalid Signature attribute length {length}"),
            (Signature | EnclosingMethod, _) => {
                format!("Wrong {known:?} attribute length {length}")
            }
            (LocalVariableTable | LocalVariableTypeTable, _) => {
                format!("{known:?} has wrong length")
            }
            (LineNumberTable | Exceptions | Record, _) => {
                format!("{known:?} attribute has wrong length")
            }
            (BootstrapMethods, _) => "Bad length on BootstrapMethods".to_owned(),
            _ => format!("Wrong {known:?} attribute length"),
        };
        let message = format!("the length of a `{known:?}` attribute does not fit its contents");
        self.refuse((BadAttribute, rest.offset()), message, headline)
    }

    /// Reads the count of a table that fills its attribute with rows of `size` bytes.
    #[inline]
    pub(super) fn rows(&self, known: Known, body: &mut Cursor<'_>, size: usize) -> Checked<u16> {
        let Ok(count) = body.u16() else { return self.wrong_length(known, Holder::Class, *body) };
        self.length(known, *body, size * usize::from(count)).map(|()| count)
    }

    /// An attribute that is a list of classes.
    pub(super) fn classes(&self, known: Known, mut body: Cursor<'_>, headline: &str) -> Checked {
        (0..self.rows(known, &mut body, 2)?)
            .try_for_each(|_| self.class(body.index()?, headline).map(drop))
    }
}
