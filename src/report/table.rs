//! A table as aligned text, Markdown or LaTeX. As JSON it is its own serialisation.

use anstyle::Style;
use unicode_width::UnicodeWidthStr;

use super::{Look, escape};
use crate::systems::Table;

/// A wider cell pushes the rest of its own row aside, and widens no other row.
const WIDEST_COLUMN: usize = 400;

/// The title, if there is one, then the columns two spaces apart. Each line starts with `indent`.
pub(crate) fn text(table: &Table, indent: &str, look: Look) -> String {
    let rows = || std::iter::once(&table.columns).chain(&table.rows);
    let mut widths = vec![0; column_count(table)];
    for row in rows() {
        let needs = widths.iter_mut().zip(row.iter().map(|cell| escape::terminal(cell).width()));
        let fitting = needs.filter(|&(_, need)| need <= WIDEST_COLUMN);
        fitting.for_each(|(width, need)| *width = need.max(*width));
    }
    let mut text = String::new();
    if !table.title.is_empty() {
        text += &format!("{indent}{}\n", escape::terminal(&table.title));
    }
    let mut line = String::new();
    for (index, row) in rows().enumerate() {
        line.clear();
        for (cell, width) in row.iter().map(|cell| escape::terminal(cell)).zip(&widths) {
            line += &cell;
            line.extend(std::iter::repeat_n(' ', width.saturating_sub(cell.width()) + 2));
        }
        let style = if index == 0 { Style::new().bold() } else { Style::new() };
        text += &format!("{indent}{}\n", look.paint(style, line.trim_end()));
    }
    text
}

pub(crate) fn markdown(table: &Table) -> String {
    let mut rows = cells(table, escape::markdown);
    rows.insert(1, vec!["---".to_owned(); column_count(table)]);
    let lines: String = rows.iter().map(|row| format!("| {} |\n", row.join(" | "))).collect();
    match table.title.as_str() {
        "" => lines,
        title => format!("**{}**\n\n{lines}", escape::markdown(title)),
    }
}

/// A `tabular`, which needs no package.
pub(crate) fn latex(table: &Table) -> String {
    let count = column_count(table);
    let mut text = format!("\\begin{{tabular}}{{{}}}\n", "l".repeat(count));
    if !table.title.is_empty() {
        let title = escape::latex(&table.title);
        text += &format!("  \\multicolumn{{{count}}}{{l}}{{\\textbf{{{title}}}}} \\\\\n");
    }
    for (index, row) in cells(table, |cell| escape::latex(cell).into_owned()).iter().enumerate() {
        let rule = if index == 0 { " \\hline" } else { "" };
        let row = row.join(" & ");
        // The `\\` before would take a bracket or a star for its argument.
        let guard = if row.trim_start().starts_with(['[', '*']) { "{}" } else { "" };
        text += &format!("  {guard}{row} \\\\{rule}\n");
    }
    text + "\\end{tabular}\n"
}

fn column_count(table: &Table) -> usize {
    table.rows.iter().map(Vec::len).fold(table.columns.len().max(1), usize::max)
}

/// The row of headings, then the others.
fn cells(table: &Table, escape: impl Fn(&str) -> String) -> Vec<Vec<String>> {
    let rows = std::iter::once(&table.columns).chain(&table.rows);
    rows.map(|row| row.iter().map(|cell| escape(cell)).collect()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sample() -> Table {
        let row = |cells: &[&str]| cells.iter().map(|&cell| cell.to_owned()).collect();
        Table {
            title: "F_i".to_owned(),
            columns: row(&["i", "stack", "note"]),
            rows: vec![row(&["10", "⊤", "a|b"]), row(&["2", "\x1b"])],
        }
    }

    #[test]
    fn columns_line_up_after_escaping() {
        let expected = "  F_i\n  i   stack   note\n  10  ⊤       a|b\n  2   \\u{1b}\n";
        assert_eq!(text(&sample(), "  ", Look::default()), expected);
    }

    #[test]
    fn a_huge_cell_widens_only_its_own_row() {
        let mut table = sample();
        table.rows[1][0] = "x".repeat(WIDEST_COLUMN + 1);
        assert!(text(&table, "", Look::default()).contains("\n10  ⊤       a|b\nxxx"));
    }

    #[test]
    fn cells_cannot_end_their_row() {
        assert!(markdown(&sample()).contains("| --- |\n| 10 | ⊤ | a\\|b |\n"));
        assert!(latex(&sample()).contains(r"10 & \ensuremath{\top} & a\textbar{}b \\"));
    }
}
