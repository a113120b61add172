//! Standard output, which carries the answer, and standard error, which carries the rest.

use std::borrow::Cow;
use std::io::{self, BufWriter, ErrorKind, IsTerminal, Stderr, Stdout, Write};

use anstream::AutoStream;
use anstream::stream::RawStream;
use clap::ColorChoice;
use indicatif::{ProgressBar, ProgressStyle};
use terminal_size::terminal_size_of;

use super::Failure;
use crate::check::Program;
use crate::diagnostic::{Diagnostic, ErrorCode};
use crate::report::{self, Look, Subject, github};

/// Fewer classes than this are done before a bar could be read.
const WORTH_A_BAR: usize = 1000;

/// Commands write only through this. Text from a program must have passed through `report`.
pub(super) struct Console {
    out: BufWriter<AutoStream<Stdout>>,
    err: AutoStream<Stderr>,
    /// How to lay out what goes to standard output.
    pub(super) look: Look,
    /// How to lay out what goes to standard error.
    pub(super) error_look: Look,
    progress: Option<ProgressBar>,
    /// Of the first error that was shown.
    first_error: Option<ErrorCode>,
    is_terminal: bool,
    is_closed: bool,
    /// Whether GitHub's runner reads both streams, and obeys the commands that it finds there.
    pub(super) is_workflow: bool,
}

impl Console {
    pub(super) fn new(choice: ColorChoice) -> Self {
        let (out, err) = (io::stdout(), io::stderr());
        let width = |size: Option<(terminal_size::Width, _)>| size.map(|size| size.0.0.into());
        let look = Look { width: width(terminal_size_of(&out)), colour: colours(&out, choice) };
        let error_look =
            Look { width: width(terminal_size_of(&err)), colour: colours(&err, choice) };
        Self {
            is_terminal: out.is_terminal(),
            out: BufWriter::with_capacity(1 << 16, stream(out, look)),
            err: stream(err, error_look),
            look,
            error_look,
            progress: None,
            first_error: None,
            is_closed: false,
            is_workflow: false,
        }
    }

    /// Writes to standard output. Once its reader has gone the text is dropped, so that the exit
    /// status is still the true one.
    pub(super) fn print(&mut self, text: &str) -> Result<(), Failure> {
        self.print_command(&self.without_commands(text))
    }

    fn without_commands<'a>(&self, text: &'a str) -> Cow<'a, str> {
        if self.is_workflow { github::inert(text).into() } else { text.into() }
    }

    /// Like [`Self::print`], for text that a workflow's runner is meant to obey.
    pub(super) fn print_command(&mut self, text: &str) -> Result<(), Failure> {
        if self.is_closed || text.is_empty() {
            return Ok(());
        }
        let mut write = || {
            self.out
                .write_all(text.as_bytes())
                .and_then(|()| if self.is_terminal { self.out.flush() } else { Ok(()) })
        };
        let written = match &self.progress {
            Some(bar) if self.is_terminal => bar.suspend(write),
            _ => write(),
        };
        self.settle(written)
    }

    /// Writes to standard error, after all that went to standard output.
    pub(super) fn eprint(&mut self, text: &str) -> Result<(), Failure> {
        if text.is_empty() {
            return Ok(());
        }
        let (flushed, text) = (self.flush(), self.without_commands(text));
        // There is nowhere left to report that standard error cannot be written.
        let mut write = || drop(self.err.write_all(text.as_bytes()));
        match &self.progress {
            Some(bar) => bar.suspend(write),
            None => write(),
        }
        flushed
    }

    pub(super) fn diagnose(&mut self, error: &Diagnostic, subject: Subject) -> Result<(), Failure> {
        self.show_diagnostic(error.code, &report::diagnostic(error, subject, self.error_look))
    }

    /// Writes a diagnostic that is already laid out.
    pub(super) fn show_diagnostic(&mut self, code: ErrorCode, text: &str) -> Result<(), Failure> {
        if !code.verdict().is_accepted() {
            self.first_error.get_or_insert(code);
        }
        self.eprint(text)
    }

    /// Tells a person at a terminal where to read about the first error. A log has no use for it.
    pub(super) fn offer_explanation(&mut self) -> Result<(), Failure> {
        let Some(code) = self.first_error.filter(|_| io::stderr().is_terminal()) else {
            return Ok(());
        };
        self.eprint(&format!("help: `infer explain {code}` describes {code}, with an example\n"))
    }

    /// Draws the progress of a large program, if standard error is a terminal.
    pub(super) fn show_progress(&mut self, program: &mut Program) {
        if program.len() >= WORTH_A_BAR && io::stderr().is_terminal() {
            let style =
                ProgressStyle::with_template("{msg:8} [{wide_bar}] {human_pos}/{human_len}");
            let style = style.expect("the template is valid").progress_chars("=> ");
            program.progress = ProgressBar::no_length().with_style(style);
            self.progress = Some(program.progress.clone());
        }
    }

    /// Of standard output.
    pub(super) fn is_terminal(&self) -> bool {
        self.is_terminal
    }

    /// Whether the reader of standard output has gone, as `head` does.
    pub(super) fn is_closed(&self) -> bool {
        self.is_closed
    }

    pub(super) fn flush(&mut self) -> Result<(), Failure> {
        if self.is_closed {
            return Ok(());
        }
        let flushed = self.out.flush();
        self.settle(flushed)
    }

    pub(super) fn fail(&mut self, failure: &Failure) {
        let text = report::failure(&failure.message, failure.help.as_deref(), self.error_look);
        let _ = self.eprint(&text);
    }

    fn settle(&mut self, result: io::Result<()>) -> Result<(), Failure> {
        self.is_closed |= result.is_err();
        match result {
            Err(error) if error.kind() != ErrorKind::BrokenPipe => {
                Err(Failure::new(format!("cannot write the output: {error}")))
            }
            _ => Ok(()),
        }
    }
}

fn colours(raw: &impl RawStream, choice: ColorChoice) -> bool {
    match choice {
        ColorChoice::Auto => AutoStream::choice(raw) != anstream::ColorChoice::Never,
        choice => choice == ColorChoice::Always,
    }
}

/// Text without colour is made without it, so nothing has to be stripped on the way out.
fn stream<S: RawStream>(raw: S, look: Look) -> AutoStream<S> {
    if look.colour { AutoStream::always(raw) } else { AutoStream::always_ansi(raw) }
}
