//! Shell completions and the manual page.

use crate::command::{finish, infer};

#[test]
fn completions_know_the_commands_and_their_flags() {
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        let script = finish(&mut infer(["completions", shell])).stdout;
        assert!(script.contains("verify") && script.contains("write-baseline"), "{shell}");
    }
}

#[test]
fn each_command_has_a_manual_page() {
    let page = finish(&mut infer(["man"])).stdout;
    assert!(page.contains(".TH infer 1") && page.contains("Exit status"), "{page}");
    let page = finish(&mut infer(["man", "verify"])).stdout;
    assert!(page.contains(".TH infer-verify 1") && page.contains(r"\-\-strict"), "{page}");
}
