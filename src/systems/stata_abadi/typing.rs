//! The static information that the rules relate to a program.

use std::rc::Rc;

use crate::bytecode::{Code, Pc, Type};
use crate::syntax::print;
use crate::systems::Table;
use crate::systems::jvml0::{Datum, Need, Program};

/// The value types of section 4.2, and the classes of the extension.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum ValueType {
    Top,
    Int,
    RetFrom(Pc),
    Object(Type),
}

/// The vectors F, S and C, by address.
#[derive(Clone, Debug)]
pub(super) struct Typing(pub(super) Vec<Point>);

/// F, S and C at one address.
#[derive(Clone, Debug)]
pub(super) struct Point {
    /// By variable. `None` is outside the domain: the subroutine is polymorphic there.
    pub(super) locals: Vec<Option<ValueType>>,
    /// Top first.
    pub(super) stack: Vec<ValueType>,
    /// The subroutine that the instruction belongs to, then those that may be under way.
    pub(super) calls: Rc<[Pc]>,
}

impl From<Datum> for ValueType {
    fn from(datum: Datum) -> Self {
        match datum {
            Datum::Int => Self::Int,
            Datum::Object(class) => Self::Object(class),
        }
    }
}

impl ValueType {
    /// What a variable holds at the first instruction.
    pub(super) fn initial(program: &Program, variable: usize) -> Self {
        program.arguments.get(variable).map_or(Self::Top, |&argument| argument.into())
    }

    pub(super) fn meets(self, need: Need, is_subclass: impl FnOnce(Type, Type) -> bool) -> bool {
        match (need, self) {
            (Need::Anything, _) | (Need::Int, Self::Int) => true,
            (Need::ObjectOrAddress, Self::Object(_) | Self::RetFrom(_)) => true,
            (Need::Object(bound), Self::Object(class)) => is_subclass(class, bound),
            _ => false,
        }
    }

    pub(super) fn show(self, code: &Code) -> String {
        match self {
            Self::Top => "TOP".to_owned(),
            Self::Int => "INT".to_owned(),
            Self::RetFrom(entry) => format!("(ret-from {})", code.label(entry)),
            Self::Object(class) => class.to_string(),
        }
    }
}

impl Typing {
    /// Addresses count from 1, as in the paper.
    pub(super) fn table(&self, program: &Program) -> Table {
        let code = program.code;
        let mut columns = ["i", "label", "P[i]"].map(String::from).to_vec();
        columns.extend(program.locals.iter().map(|local| format!("F_i[{local}]")));
        columns.extend(["S_i".to_owned(), "C_i".to_owned()]);
        let targets = program.targets();
        let string = |items: Vec<String>| format!("[{}]", items.join(", "));
        let row = |(pc, point): (Pc, &Point)| {
            let label = targets.contains(&pc).then(|| code.label(pc).to_string());
            let mut row =
                vec![(pc + 1).to_string(), label.unwrap_or_default(), print::instruction(code, pc)];
            let locals = point.locals.iter();
            row.extend(locals.map(|ty| ty.map_or_else(String::new, |ty| ty.show(code))));
            row.push(string(point.stack.iter().map(|ty| ty.show(code)).collect()));
            row.push(string(point.calls.iter().map(|&sub| code.label(sub).to_string()).collect()));
            row
        };
        Table { title: "Typing".to_owned(), columns, rows: (0..).zip(&self.0).map(row).collect() }
    }
}
