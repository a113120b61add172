//! Polymorphic methods that take too long to be cases, which every property test reads.

use crate::command::Finished;
use crate::shell::Shell;

/// Each loop gives an element of every depth, and the second does so of each of the first's.
#[test]
fn types_too_large_to_print_are_a_warning() {
    let (shell, descend) = (Shell::new(), "L: aload_0 iconst_0 aaload dup astore_0 ifnonnull L");
    let text = format!(
        "class C {{
            static once(x) {{ {descend} aload_0 areturn }}
            static again(x) {{ aload_0 invokestatic(C, once) astore_0 {descend} return }}
        }}"
    );
    shell.write("loops.jvmc", &text);
    let Finished { status, stdout, .. } = shell.run("infer loops.jvmc --method again");
    assert!(status == 0 && stdout.contains("warning[E044]"), "{stdout}");
}
