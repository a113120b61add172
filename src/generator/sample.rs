//! One method among the classes of the world.

use std::fmt;

use super::WORLD;
use crate::bytecode::{Class, Code, Method};
use crate::hierarchy::Oracle;
use crate::syntax::print;

/// A generated method. It is the last of class `C`, and uses the classes of the [`WORLD`].
#[derive(Clone)]
pub(crate) struct Sample {
    pub(crate) class: Class,
}

impl Sample {
    /// The sample whose `C` has this method.
    pub(crate) fn of(method: Method) -> Self {
        let mut class = WORLD.host().clone();
        class.methods.push(method);
        Self { class }
    }

    /// The same method with another body.
    pub(crate) fn with_code(&self, code: Code) -> Self {
        Self::of(Method { code: Some(code), ..self.method().clone() })
    }

    pub(crate) fn method(&self) -> &Method {
        self.class.methods.last().expect("a sample has its method")
    }

    pub(crate) fn code(&self) -> &Code {
        self.method().code.as_ref().expect("a sample has code")
    }

    /// Knows every class that the method names, so it assumes nothing.
    pub(crate) fn oracle(&self) -> Oracle<'static> {
        Oracle::new(Some(&WORLD.hierarchy), WORLD.header(self.class.name))
    }
}

/// The method as `.jvmc`, to be pasted into the `C` of `world.jvmc`.
impl fmt::Debug for Sample {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\n{}", print::method(&self.class, self.method()).text)
    }
}
