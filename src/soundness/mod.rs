//! Evidence that the type systems are sound and the engine precise, from generated programs.

mod agreement;
#[cfg(test)]
mod declarations;
#[cfg(test)]
mod enumeration;
#[cfg(test)]
mod generic;
#[cfg(test)]
mod identity;
#[cfg(test)]
mod invariance;
#[cfg(test)]
mod long_run;
mod naive;
#[cfg(test)]
mod progress;
#[cfg(test)]
mod unstructured;

pub(crate) use agreement::fuzz;

use crate::bytecode::{Class, Method};
use crate::diagnostic::Diagnostic;
use crate::generator::Sample;
use crate::hierarchy::Oracle;
use crate::infer::{self, Rules};
use crate::limits::{Budget, Limits};
use crate::machine::Dialect;
use crate::systems;
use crate::types::LabelEnvironment;

type Checker = fn(&Class, &Method, &mut Oracle, Budget) -> Result<(), Diagnostic>;

#[derive(Clone, Copy)]
struct System {
    name: &'static str,
    check: Checker,
}

const POLYMORPHIC: System = System {
    name: "polymorphic",
    check: |class, method, oracle, budget| {
        infer::check(Rules::Polymorphic, class, method, oracle, budget)
    },
};

const HIGUCHI_OHORI: System = System {
    name: "higuchi-ohori",
    check: |class, method, oracle, budget| {
        infer::check(Rules::HiguchiOhori, class, method, oracle, budget)
    },
};

const JVM: System = System { name: "jvm", check: systems::jvm::check };

const FREUND_MITCHELL: System =
    System { name: "freund-mitchell", check: systems::freund_mitchell::check };

const QIAN: System = System { name: "qian", check: systems::qian::check };

/// Those whose machines allow more than the JVM come last.
const SYSTEMS: &[System] = &[
    POLYMORPHIC,
    HIGUCHI_OHORI,
    System { name: "stata-abadi", check: systems::stata_abadi::check },
    System { name: "retert-boyland", check: systems::retert_boyland::check },
    JVM,
    FREUND_MITCHELL,
    QIAN,
];

impl System {
    fn judge(self, sample: &Sample) -> Result<(), Diagnostic> {
        (self.check)(&sample.class, sample.method(), &mut sample.oracle(), budget())
    }

    /// What the machine of its paper allows.
    fn dialect(self) -> Dialect {
        Dialect {
            retries_constructors: self.name == FREUND_MITCHELL.name,
            loads_addresses: self.name == QIAN.name,
        }
    }

    fn accepts(self, sample: &Sample) -> bool {
        self.judge(sample).is_ok()
    }
}

fn budget() -> Budget {
    Limits::default().budget()
}

fn label_environment(rules: Rules, sample: &Sample) -> Result<LabelEnvironment, Diagnostic> {
    infer::infer(rules, &sample.class, sample.method(), &mut sample.oracle(), budget())
}

/// An error in a line, for a failed property to show.
fn brief(error: &Diagnostic) -> String {
    let place = error.primary.as_ref().map(|annotation| annotation.place);
    format!("{} {} at {place:?}", error.code, error.message)
}
