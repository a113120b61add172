#![no_main]

use std::sync::atomic::{AtomicU8, Ordering};

const SIZE: usize = 1 << 14;

// libFuzzer counts each byte of this section as coverage, and clears it before each run. It
// touches the bytes only between runs, on this thread, and any byte is a valid `AtomicU8`.
#[unsafe(link_section = "__libfuzzer_extra_counters")]
#[used]
static SITUATIONS: [AtomicU8; SIZE] = [const { AtomicU8::new(0) }; SIZE];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for situation in jvmc::fuzzing::control_flow(bytes) {
        SITUATIONS[situation as usize % SIZE].store(1, Ordering::Relaxed);
    }
});
