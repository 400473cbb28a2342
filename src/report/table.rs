//! Rows of text in aligned columns.

use itertools::Itertools;
use unicode_width::UnicodeWidthStr;

/// The columns for which `is_number` holds are set flush right.
pub fn aligned(rows: &[Vec<String>], is_number: impl Fn(usize) -> bool) -> Vec<String> {
    let width = |column: usize| rows.iter().filter_map(|row| Some(row.get(column)?.width())).max().unwrap_or(0);
    let widths = (0..rows.iter().map(Vec::len).max().unwrap_or(0)).map(width).collect_vec();
    let padded = |(column, text): (usize, &String)| {
        let padding = " ".repeat(widths[column] - text.width());
        if is_number(column) { format!("{padding}{text}") } else { format!("{text}{padding}") }
    };
    rows.iter().map(|row| row.iter().enumerate().map(padded).join("  ").trim_end().to_owned()).collect()
}
