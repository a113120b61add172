//! Fails a build on a class that a JVM would refuse.
//!
//! `cargo run --example verify -- app.jar 'lib/*'`

use std::error::Error;
use std::process::ExitCode;

fn main() -> Result<ExitCode, Box<dyn Error>> {
    let mut arguments = std::env::args_os().skip(1);
    let input = arguments.next().ok_or("usage: verify INPUT [CLASSPATH]...")?;
    let loader = arguments.fold(jvmc::Loader::new().path(input), jvmc::Loader::classpath);

    let classes = loader.load()?.verify();
    for error in classes.iter().flat_map(|class| &class.errors) {
        eprintln!("{error}\n");
    }
    let refused = classes.iter().filter(|class| !class.verdict.is_accepted()).count();
    println!("{refused} of {} classes refused", classes.len());
    Ok(if refused == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
