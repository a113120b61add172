//! The verdicts on locks, against the machine.

use crate::command::{finish, infer};
use crate::locking::assert_verdicts_hold;

#[test]
fn a_method_is_unbalanced_only_if_a_run_shows_it() {
    assert_verdicts_hold(4, |file| finish(infer(["run", "--method", "faults"]).arg(file)).stdout);
}
