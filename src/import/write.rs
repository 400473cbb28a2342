//! A grid and its assumptions as a commented scenario file.

use std::collections::HashSet;

use itertools::Itertools;

use super::assume::{self, Assumptions, rounded};
use super::grid::{Branch, BranchKind, Bus, Grid};
use crate::scenario::text::{printable, unique_name};
use crate::scenario::{BusId, FORMAT};

/// A generator with no stated limit is taken to reach a power factor of about 0.9.
const KVAR_PER_KW: f64 = 0.5;

pub fn scenario(grid: &Grid, assumed: &Assumptions, source: &str) -> String {
    let Assumptions { base_kv, set_point_pu, limits_pu: [min_pu, max_pu], target, .. } = assumed;
    let notes = grid.notes.lines().iter().map(|note| format!("# - {note}\n")).join("");
    let notes_heading = if notes.is_empty() { "" } else { "# Changes made on the way:\n" };
    let limits_remark = if assumed.are_limits_assumed { "  # assumed: min, max" } else { "" };
    let (source, name) = (printable(source), scalar(&printable(&grid.name)));
    let [min_pu, max_pu, set_point_pu] = [min_pu, max_pu, set_point_pu].map(|&pu| number(pu));
    let writer = Writer { grid, assumed };
    let (substations, generators) = (writer.substations(), writer.generators());
    let (buses, lines, trucks, sites) = (writer.buses(), writer.lines(), writer.trucks(), writer.sites());
    format!(
        "# Imported from {source}.
# Values marked \"assumed\" are starting points that the file does not give: replace them with your own.
{notes_heading}{notes}format: {FORMAT}
name: {name}

study: {{k: 2, target: {target}}}  # assumed: serve this share of the load whichever k lines are damaged
horizon: {{periods: 6, hours_per_period: 1}}  # assumed: the hours until repair, at constant load
hardening: {{cost_per_km: 300000, events: 10}}  # assumed: the cost, and the storms that it is spread over

network:
  base_kv: {base_kv}
  voltage_pu: {{min: {min_pu}, max: {max_pu}, substation: {set_point_pu}}}{limits_remark}
  substations:
{substations}{generators}  buses:  # assumed: all loads matter equally; give a critical one a `weight` above 1
{buses}  lines:  # assumed: a storm can damage any line but a tie; mark a sheltered one `vulnerable: false`
{lines}
fleet:  # assumed: all of it, sized to the feeder's load
  kwh_per_kg: 38.9
  min_fill: 0.7
  guaranteed_fill: 0.9
  rental_ratio: 0.02
  guarantee_surcharge: 0.2
  travel_hours: 1
  trucks:  # assumed
{trucks}  sites:  # assumed: near the centres of load
{sites}"
    )
}

fn number(number: f64) -> f64 {
    rounded(number, 7)
}

/// `text` as YAML, in quotes only where it needs them.
fn scalar(text: &str) -> String {
    let is_plain = text.starts_with(|c: char| c.is_ascii_alphanumeric())
        && text.chars().all(|c| c.is_ascii_alphanumeric() || "_-.".contains(c))
        && !text.eq_ignore_ascii_case("null");
    if is_plain { text.to_string() } else { serde_json::Value::from(text).to_string() }
}

/// One entry of a list, with a comment that gives its label and names its assumed fields.
#[derive(Default)]
struct Row {
    fields: Vec<String>,
    assumed: Vec<&'static str>,
}

impl Row {
    fn set(&mut self, key: &str, value: impl std::fmt::Display) -> &mut Self {
        self.fields.push(format!("{key}: {value}"));
        self
    }

    fn set_unless_zero(&mut self, key: &str, value: f64) -> &mut Self {
        if value == 0.0 { self } else { self.set(key, number(value)) }
    }

    fn set_or_assume(&mut self, key: &'static str, stated: Option<f64>, assumed: f64) -> &mut Self {
        self.assumed.extend(stated.is_none().then_some(key));
        self.set(key, number(stated.unwrap_or(assumed)))
    }

    fn finish(&self, label: &str) -> String {
        let label = (!label.is_empty()).then(|| printable(label));
        let assumed = (!self.assumed.is_empty()).then(|| format!("assumed: {}", self.assumed.join(", ")));
        let remark = label.into_iter().chain(assumed).join("; ");
        format!("    - {{{}}}{}{remark}\n", self.fields.join(", "), if remark.is_empty() { "" } else { "  # " })
    }
}

struct Writer<'a> {
    grid: &'a Grid,
    assumed: &'a Assumptions,
}

impl Writer<'_> {
    fn bus_name(&self, bus: BusId) -> String {
        scalar(&self.grid.buses[bus].name)
    }

    fn substations(&self) -> String {
        let ample = self.assumed.ample_supply;
        let rows = self.grid.substations.iter().map(|source| {
            Row::default()
                .set("bus", self.bus_name(source.bus))
                .set_or_assume("p_max_kw", source.limits.p_max_kw.map(|kw| kw.max(0.0)), ample)
                .set_or_assume("q_min_kvar", source.limits.q_min_kvar.map(|kvar| kvar.min(0.0)), -ample)
                .set_or_assume("q_max_kvar", source.limits.q_max_kvar.map(|kvar| kvar.max(0.0)), ample)
                .finish("")
        });
        rows.collect()
    }

    fn generators(&self) -> String {
        let rows = self.grid.generators.iter().map(|source| {
            Row::default()
                .set("id", scalar(&source.name))
                .set("bus", self.bus_name(source.bus))
                .set("p_max_kw", number(source.p_max_kw))
                .set_unless_zero("q_min_kvar", source.q_min_kvar.unwrap_or(0.0).min(0.0))
                .set_or_assume("q_max_kvar", source.q_max_kvar.map(|q| q.max(0.0)), KVAR_PER_KW * source.p_max_kw)
                .finish("")
        });
        let heading = if self.grid.generators.is_empty() { "" } else { "  generators:\n" };
        heading.to_string() + &rows.collect::<String>()
    }

    fn buses(&self) -> String {
        let row = |bus: &Bus| {
            let mut row = Row::default();
            row.set("id", scalar(&bus.name)).set_unless_zero("p_kw", bus.p_kw).set_unless_zero("q_kvar", bus.q_kvar);
            if let Some([min, max]) = bus.limits_pu.filter(|&own| own != self.assumed.limits_pu) {
                row.set("voltage_pu", format!("{{min: {}, max: {}}}", number(min), number(max)));
            }
            if let Some([x, y]) = bus.xy {
                row.set("xy", format!("[{}, {}]", rounded(x, 9), rounded(y, 9)));
            }
            row.finish(&bus.label)
        };
        self.grid.buses.iter().map(row).collect()
    }

    fn lines(&self) -> String {
        let (mut names, mut pairs) = (HashSet::new(), HashSet::new());
        let rows = self.grid.branches.iter().map(|branch| {
            let default_name = self.grid.branch_name(branch);
            let name = unique_name(&default_name, &mut names);
            let needs_id = !pairs.insert(branch.ends()) || name != default_name;
            self.line(branch, needs_id.then_some(&name))
        });
        let rows: String = rows.collect();
        if rows.is_empty() { "    []\n".into() } else { rows }
    }

    fn line(&self, branch: &Branch, id: Option<&str>) -> String {
        let ohm = branch.impedance * self.assumed.base_kv.powi(2);
        let mut row = Row::default();
        row.set("from", self.bus_name(branch.from)).set("to", self.bus_name(branch.to));
        if let Some(id) = id {
            row.set("id", scalar(id));
        }
        row.set("r_ohm", number(ohm.re)).set("x_ohm", number(ohm.im));
        if let Some(kva) = branch.rating_kva {
            row.set("p_max_kw", number(kva)).set("q_max_kvar", number(kva));
        }
        if branch.kind == BranchKind::Line && (!branch.open || branch.length_km.is_some()) {
            row.set_or_assume("length_km", branch.length_km, assume::length_km(self.grid, branch));
        }
        if branch.open {
            row.set("tie", true);
        } else if branch.kind != BranchKind::Line {
            row.set("vulnerable", false);
        }
        row.finish(&branch.label)
    }

    /// Each tank lasts about the horizon at full power. The last truck's hydrogen is guaranteed.
    fn trucks(&self) -> String {
        const KG_PER_KW: f64 = 0.3;
        const CAPEX_PER_KW: f64 = 2000.0;
        const CAPEX_PER_KG: f64 = 500.0;
        let rows = self.assumed.truck_kw.iter().enumerate().map(|(index, &kw)| {
            let tank_kg = rounded(KG_PER_KW * kw, 2);
            let mut row = Row::default();
            row.set("id", format!("M{}", index + 1)).set("tank_kg", tank_kg).set("p_max_kw", kw).set("q_max_kvar", kw);
            row.set("efficiency", 0.52).set("travel_kg_per_h", rounded(tank_kg / 60.0, 1).min(1.0));
            row.set("capex", rounded(CAPEX_PER_KW * kw + CAPEX_PER_KG * tank_kg, 3));
            if index + 1 == self.assumed.truck_kw.len() {
                row.set("guaranteed", true);
            }
            row.finish("")
        });
        rows.collect()
    }

    fn sites(&self) -> String {
        let row = |&bus: &BusId| Row::default().set("bus", self.bus_name(bus)).set("parking", 2).finish("");
        self.assumed.sites.iter().map(row).collect()
    }
}
