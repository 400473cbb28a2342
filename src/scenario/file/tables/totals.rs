//! Rows of totals, and the footers below them.

use std::collections::HashSet;

use super::cells::{self, Marks};
use super::columns::Kind;
use super::rows::Row;
use crate::scenario::text::quoted;

/// As spreadsheets in several languages label one.
const WORDS: [&str; 14] = [
    "total",
    "totals",
    "subtotal",
    "sum",
    "summe",
    "gesamt",
    "gesamtsumme",
    "ergebnis",
    "gesamtergebnis",
    "totale",
    "totaal",
    "somme",
    "suma",
    "soma",
];
/// The columns by which a total with any other label is known.
const SUMMED: [&str; 2] = ["p_kw", "length_km"];

/// Takes them out, and says so. A row that names one of the `buses_in_use` is never one.
pub fn leave_out(rows: &mut Vec<Row>, buses_in_use: &HashSet<String>, marks: Marks) -> Vec<String> {
    let (mut notes, mut is_below_a_total) = (Vec::new(), false);
    let figure_of = |row: &Row| SUMMED.iter().find_map(|key| marks.number(row.cell(key)?).ok()?.parse::<f64>().ok());
    let all = rows.iter().filter_map(figure_of).fold((0, 0.0), |(count, sum), figure| (count + 1, sum + figure));
    // Of all rows so far, and of those since the last total: how many have a figure, and its sum.
    let (mut sums, mut before) = ([(0, 0.0); 2], 0.0);
    rows.retain(|row| {
        let ids = || row.cells.iter().filter(|(column, _)| column.kind() == Kind::Id).map(|(_, cell)| &*cell.text);
        let is_in_use = row.cell("to").or(row.cell("id")).is_some_and(|bus| buses_in_use.contains(&cells::word(bus)));
        let (figure, label) = (figure_of(row), ids().next().unwrap_or_default());
        // Such a row may be rounded. No total is less than the row before it.
        let adds_up = |figure: f64| {
            let others = (all.0 - 1, all.1 - figure);
            sums.iter()
                .chain([&others])
                .any(|&(count, sum)| count >= 2 && figure > before && (figure / sum - 1.0).abs() < 1e-3)
        };
        let is_labelled = row.cells.iter().any(|(_, cell)| has_a_word_for_total(&cell.text));
        let is_plainly_labelled = WORDS[..4].iter().any(|word| label.trim_end_matches(':').eq_ignore_ascii_case(word));
        let is_sum = is_plainly_labelled
            || figure.map_or(is_labelled, |figure| adds_up(figure) || (is_labelled && figure >= before));
        let is_total = !is_in_use && ids().count() <= 1 && is_sum;
        let is_footer = !is_in_use && is_below_a_total && row.cells.len() <= 1;
        if is_total {
            notes.push(format!("left out the row {}, which is a total", quoted(label)));
            (is_below_a_total, sums[1]) = (true, (0, 0.0));
        } else if is_footer {
            notes.push(format!("left out the row {}, which is a remark below a total", quoted(label)));
        } else {
            (is_below_a_total, before) = (false, figure.unwrap_or(before));
            sums = sums.map(|(count, sum)| figure.map_or((count, sum), |figure| (count + 1, sum + figure)));
        }
        !is_total && !is_footer
    });
    notes
}

pub fn has_a_word_for_total(text: &str) -> bool {
    text.split(|c: char| !c.is_alphabetic()).any(|word| WORDS.iter().any(|known| word.eq_ignore_ascii_case(known)))
}
