//! How the command ends when memory runs out: with a message and status 2.

use std::io::Write;
use std::sync::Arc;
use std::{io, panic, process};

use signal_hook::consts::SIGABRT;
use signal_hook::flag::register_conditional_shutdown;

/// A process that cannot get this much more has run out. Printing a backtrace takes about half.
const HEADROOM: usize = 64 << 20;

pub(super) fn report_exhaustion() {
    // Rust reports a failed allocation and then aborts.
    let _ = register_conditional_shutdown(SIGABRT, 2, Arc::new(true.into()));
    // Some crates panic instead. The usual hook then hangs if it has no memory for a backtrace.
    let usual = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        let mut room = Vec::<u8>::new();
        if room.try_reserve_exact(HEADROOM).is_ok() {
            drop(std::hint::black_box(room));
            return usual(panic);
        }
        let _ = io::stderr().write_all(b"error: out of memory\n");
        process::exit(2);
    }));
}
