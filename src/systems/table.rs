//! A system's typing of a method, in the rows and columns that its paper uses.

/// Cells are plain text. `report` aligns and escapes them.
#[derive(Clone, Debug, Default, PartialEq, Eq, serde::Serialize)]
pub(crate) struct Table {
    pub(crate) title: String,
    pub(crate) columns: Vec<String>,
    pub(crate) rows: Vec<Vec<String>>,
}
