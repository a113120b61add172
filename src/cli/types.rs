//! `infer INPUT...`: the type of every label.

use clap::Args;

use super::inputs::InputOptions;
use super::{Console, Failure, Status};

#[derive(Args)]
#[group(skip)]
pub(super) struct Arguments {
    #[command(flatten)]
    inputs: InputOptions,
}

impl Arguments {
    pub(super) fn run(self, _: &mut Console) -> Result<Status, Failure> {
        Err(Failure::new("this build has no reader for any kind of input"))
    }
}
