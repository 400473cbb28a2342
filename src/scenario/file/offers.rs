//! The switches, ties and generators that are for sale.

use index_vec::IndexVec;

use super::fields::Table;
use crate::scenario::number::Range;
use crate::scenario::text::quoted;
use crate::scenario::{Catalogue, Feeder, Line, LineId, Purchase, Source, SourceId, limits};

/// Takes what is only on offer out of `feeder`. The `usual_switch_cost` is already spread over the events.
pub fn read(
    feeder: &mut Feeder,
    (lines, sources): (&IndexVec<LineId, Table>, &IndexVec<SourceId, Table>),
    usual_switch_cost: Option<f64>,
) -> Catalogue {
    let mut catalogue = Catalogue::default();
    for ((id, line), table) in feeder.lines.iter_mut_enumerated().zip(lines) {
        if let Some(price) = table.get("switch_cost").map_or(usual_switch_cost, |field| field.limit()) {
            catalogue.prices.extend(line.unswitched_ends().map(|end| (Purchase::Switch(id, end), price)));
        }
        if let Some(price) = table.optional_number("build_cost", Range::NotNegative) {
            check_tie(line, table);
            line.is_unbuilt = true;
            catalogue.prices.insert(Purchase::Tie(id), price);
        }
    }
    for ((id, source), table) in feeder.sources.iter_mut_enumerated().zip(sources) {
        if let Some(price) = table.optional_number("build_cost", Range::NotNegative) {
            let of_no_size = Source { p_max_kw: 0.0, q_min_kvar: 0.0, q_max_kvar: 0.0, ..source.clone() };
            catalogue.generators.insert(id, std::mem::replace(source, of_no_size));
            catalogue.prices.insert(Purchase::Generator(id), price);
        }
    }
    catalogue
}

/// For each storm.
pub fn usual_switch_cost(hardening: &Table, events: f64) -> Option<f64> {
    let cost = hardening.get("cost_per_switch")?.limit()? / events;
    if cost > limits::LARGEST_NUMBER {
        let cause = format!("a switch costs more for each storm than the limit of {:e}", limits::LARGEST_NUMBER);
        hardening.refuse("cost_per_switch", cause, "check `cost_per_switch` and `events`");
    }
    Some(cost)
}

fn check_tie(line: &Line, table: &Table) {
    let name = quoted(&line.name);
    if !line.tie {
        let cause = format!("line {name} has a `build_cost`, but only a tie can be built");
        table.refuse("build_cost", cause, "add `tie: true`, or remove `build_cost`");
    } else if line.unswitched_ends().next().is_some() {
        let cause = format!("the new tie {name} needs a switch at both ends");
        table.refuse("switches", cause, "write `switches: both`, and count them in its `build_cost`");
    }
}
