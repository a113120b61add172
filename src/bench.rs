//! Single passes, for the benchmarks. This is no part of the library's API.

use std::path::PathBuf;

use rayon::prelude::*;

use crate::blocks::{Blocks, Letrec};
use crate::bytecode::Class;
use crate::hierarchy::{Header, Oracle};
use crate::infer::{self, Rules};
use crate::limits::Limits;
use crate::{load, syntax};

/// A class with its header. Every method panics on input that is not accepted.
pub struct Sample(Class, Header);

impl Sample {
    /// Parses the last class of a `.jvmc` text.
    pub fn parse(text: &str) -> Self {
        let mut file = syntax::parse([("sample.jvmc", text.as_bytes())]).remove(0);
        assert_eq!(file.all_errors().next(), None);
        let class = file.classes.pop().expect("the text has a class").class;
        let header = Header::of(&class);
        Self(class, header)
    }

    /// Splits each method into a `letrec`.
    pub fn split(&self) {
        let mut blocks = Blocks::default();
        for code in self.0.methods.iter().filter_map(|method| method.code.as_ref()) {
            let mut budget = Limits::default().budget();
            blocks.rebuild(code, &mut budget).expect("it is within the limits");
            std::hint::black_box(Letrec::with_ways_out(code, &blocks, &mut budget))
                .expect("it is within the limits");
        }
    }

    /// Types each method under the default rules.
    pub fn infer(&self) {
        let (mut oracle, budget) = (Oracle::new(None, &self.1), Limits::default().budget());
        for method in &self.0.methods {
            assert_eq!(
                infer::check(Rules::Polymorphic, &self.0, method, &mut oracle, budget),
                Ok(())
            );
        }
    }
}

/// The floor of a run: lists the inputs, and reads and inflates each class on all cores. Gives the
/// numbers of classes and of their bytes.
pub fn inflate(inputs: &[PathBuf]) -> (usize, usize) {
    let jobs = load::jobs(inputs, &Limits::default()).expect("the inputs can be read");
    let sizes = jobs.par_iter().map(|job| job.read().map_or(0, |bytes| bytes.len()));
    (jobs.len(), sizes.sum())
}
