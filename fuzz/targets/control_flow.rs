#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| jvmc::fuzzing::control_flow(bytes));
