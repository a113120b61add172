//! The `infer` command.

fn main() -> std::process::ExitCode {
    jvmc::run_command_line()
}
