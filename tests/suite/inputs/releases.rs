//! Each version in a multi-release jar is checked against its own view.

use super::zip_bytes::{deflated, zip};
use super::{Folder, empty, extending, upcast};

/// `Sub` is below `Super` from release 11 up to 21.
fn files() -> Vec<(&'static str, Vec<u8>)> {
    vec![
        ("META-INF/versions/11/Sub.class", extending("Sub", "Super")),
        ("META-INF/versions/11/Use.class", upcast("Use")),
        ("META-INF/versions/17/Use.class", upcast("Use")),
        ("META-INF/versions/21/Sub.class", empty("Sub")),
        ("META-INF/versions/21/Use.class", upcast("Use")),
        ("META-INF/versions/9/Use.class", upcast("Use")),
        ("Sub.class", empty("Sub")),
        ("Super.class", empty("Super")),
        ("Use.class", upcast("Use")),
    ]
}

#[test]
fn a_class_sees_the_latest_versions_up_to_its_own() {
    let entries: Vec<_> = files().into_iter().map(|(name, bytes)| deflated(name, bytes)).collect();
    let (packed, unpacked) = (Folder::with(&[("a.jar", zip(&entries))]), Folder::with(&files()));
    for folder in [packed, unpacked] {
        let rows = folder.rows(&["."]);
        let uses = rows.iter().filter(|row| row["class"] == "Use").map(|row| &row["verdict"]);
        assert_eq!(uses.collect::<Vec<_>>(), ["ok", "ok", "rejected", "rejected", "rejected"]);
    }
}

#[test]
fn a_base_class_does_not_see_what_only_a_later_release_has() {
    let later = ("META-INF/versions/11/Sub.class", extending("Sub", "Super"));
    let folder = Folder::with(&[later, ("Use.class", upcast("Use"))]);
    assert_eq!(folder.verdicts(&["."])[1], "./Use.class assumed");
}
