//! A grid and its assumptions as a commented scenario file.

use std::collections::HashSet;

use itertools::Itertools;

use super::assume::{self, Assumptions, COST_PER_KM, COST_PER_SWITCH, EVENTS, K, WOOD_POLES};
use super::grid::{Branch, BranchKind, Grid, rounded};
use super::row::{self, Row, number, scalar};
use super::switches::Switches;
use super::ties::Tie;
use super::voltage::Voltages;
use crate::scenario::text::{printable, unique_name};
use crate::scenario::{BusId, DEGREES_CRS, FORMAT, Fragility, limits};

/// A generator with no stated limit is taken to reach a power factor of about 0.9.
const KVAR_PER_KW: f64 = 0.5;

pub fn scenario(grid: &Grid, assumed: &Assumptions, source: &str) -> String {
    let writer = Writer { grid, assumed };
    let [buses, lines] = [writer.buses(), writer.lines()].map(|rows| (String::new(), row::yaml(&rows)));
    writer.scenario(source, buses, lines)
}

/// The scenario, whose buses and lines are in tables named after `stem`, and each table's name and text.
pub fn with_tables(grid: &Grid, assumed: &Assumptions, source: &str, stem: &str) -> (String, [(String, String); 2]) {
    let writer = Writer { grid, assumed };
    let tables = [
        ("buses", row::csv(&writer.buses(), &[], &["id"])),
        ("lines", row::csv(&writer.lines(), &writer.ties(), &["from", "to"])),
    ]
    .map(|(key, table)| (format!("{stem}-{key}.csv"), table));
    let [buses, lines] = tables.each_ref().map(|(name, _)| (format!(" {}", scalar(name)), String::new()));
    (writer.scenario(source, buses, lines), tables)
}

struct Writer<'a> {
    grid: &'a Grid,
    assumed: &'a Assumptions,
}

impl Writer<'_> {
    /// `buses` and `lines` are each what follows the key on its own line, and the lines below that.
    fn scenario(&self, source: &str, buses: (String, String), lines: (String, String)) -> String {
        let ((bus_table, buses), (line_table, lines)) = (buses, lines);
        let Self { grid, assumed } = self;
        let Voltages { base_kv, set_point_pu, limits_pu: [min_pu, max_pu], are_limits_assumed } = &assumed.voltages;
        let (Assumptions { target, wind_m_s, .. }, Fragility { median_m_s, dispersion, span_km }) =
            (assumed, WOOD_POLES);
        let crs = match &grid.crs {
            Some(crs) => format!("  crs: {}\n", scalar(crs)),
            None if assumed.has_degrees => {
                format!(
                    "  crs: {}  # assumed: read as degrees, the coordinates match the lengths\n",
                    scalar(DEGREES_CRS)
                )
            }
            None => String::new(),
        };
        let customers = if self.counts_customers() { "" } else { ". Also assumed: one customer for each load" };
        let switches = match assumed.switches {
            Switches::Both => "",
            Switches::File => "  switches: none  # but where a line says otherwise, and at both ends of a tie\n",
        };
        let notes = grid.notes.lines().iter().map(|note| format!("# - {note}\n")).join("");
        let notes_heading = if notes.is_empty() { "" } else { "# Changes made on the way:\n" };
        let limits_remark = if *are_limits_assumed { "  # assumed: min, max" } else { "" };
        let (source, name) = (printable(source), scalar(&printable(&grid.name)));
        let [min_pu, max_pu, set_point_pu] = [min_pu, max_pu, set_point_pu].map(|&pu| number(pu));
        let [substations, trucks, sites] =
            [self.substations(), self.trucks(), self.sites()].map(|rows| row::yaml(&rows));
        let [generators, capacitors] = [("generators", self.generators()), ("capacitors", self.capacitors())]
            .map(|(key, rows)| if rows.is_empty() { String::new() } else { format!("  {key}:\n{}", row::yaml(&rows)) });
        let ties = self.proposed_ties(!line_table.is_empty());
        format!(
        "# Imported from {source}.
# Values marked \"assumed\" are starting points that the file does not give: replace them with your own.
{notes_heading}{notes}format: {FORMAT}
name: {name}
currency: USD  # assumed: that of all the prices below

study: {{k: {K}, target: {target}}}  # assumed: serve this share of the load whichever k lines are damaged
horizon: {{periods: 6, hours_per_period: 1}}  # assumed: the hours until repair, at constant load
hardening: {{cost_per_km: {COST_PER_KM}, cost_per_switch: {COST_PER_SWITCH}, events: {EVENTS}}}  # assumed: the costs, and the storms that they are spread over
hazard:
  wind_m_s: {wind_m_s}  # assumed: a wind that damages about k lines, for `stormhold stress`
  curves: [{{id: wood-pole, median_m_s: {median_m_s}, dispersion: {dispersion}, span_km: {span_km}}}]  # assumed
  repair_cost: 4000  # assumed: for each damaged line

network:
  base_kv: {base_kv}
  voltage_pu: {{min: {min_pu}, max: {max_pu}, substation: {set_point_pu}}}{limits_remark}
  outage_cost_per_kwh: 10  # assumed: what a kWh not served costs its customers
{crs}{switches}  substations:
{substations}{generators}{capacitors}  buses:{bus_table}  # assumed: all loads matter equally; give a critical one a `weight` above 1{customers}
{buses}  lines:{line_table}  # assumed: a storm can damage any overhead line but a tie; mark a sheltered one `vulnerable: false`
{lines}{ties}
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

    fn bus_name(&self, bus: BusId) -> &str {
        &self.grid.buses[bus].name
    }

    fn counts_customers(&self) -> bool {
        self.grid.buses.iter().any(|bus| bus.customers > 0.0)
    }

    fn substations(&self) -> Vec<Row> {
        let ample = self.assumed.ample_supply;
        let rows = self.grid.substations.iter().map(|source| {
            Row::default()
                .id("bus", self.bus_name(source.bus))
                .set_or_assume("p_max_kw", source.limits.p_max_kw.map(|kw| kw.max(0.0)), ample)
                .set_or_assume("q_min_kvar", source.limits.q_min_kvar.map(|kvar| kvar.min(0.0)), -ample)
                .set_or_assume("q_max_kvar", source.limits.q_max_kvar.map(|kvar| kvar.max(0.0)), ample)
        });
        rows.collect()
    }

    fn generators(&self) -> Vec<Row> {
        let rows = self.grid.generators.iter().map(|source| {
            Row::default()
                .id("id", &source.name)
                .id("bus", self.bus_name(source.bus))
                .set("p_max_kw", number(source.p_max_kw))
                .set_unless_zero("q_min_kvar", source.q_min_kvar.unwrap_or(0.0).min(0.0))
                .set_or_assume("q_max_kvar", source.q_max_kvar.map(|q| q.max(0.0)), KVAR_PER_KW * source.p_max_kw)
        });
        rows.collect()
    }

    fn capacitors(&self) -> Vec<Row> {
        let rows = self.grid.capacitors.iter().map(|source| {
            let row = Row::default().id("id", &source.name).id("bus", self.bus_name(source.bus));
            row.set("q_kvar", number(source.q_kvar))
        });
        rows.collect()
    }

    fn buses(&self) -> Vec<Row> {
        let counts_customers = self.counts_customers();
        let rows = self.grid.buses.iter().map(|bus| {
            let row = Row::labelled(&bus.label).id("id", &bus.name);
            let row = row.set_unless_zero("p_kw", bus.p_kw).set_unless_zero("q_kvar", bus.q_kvar);
            let row = if bus.is_lump { row.set_or_assume("weight", None, 0.0) } else { row };
            let row = match bus.all_customers() {
                customers if counts_customers && customers > bus.customers => {
                    row.set_or_assume("customers", None, customers)
                }
                customers => row.set_unless_zero("customers", customers),
            };
            row.voltage_limits(bus.limits_pu.filter(|&own| own != self.assumed.voltages.limits_pu)).position(bus.xy)
        });
        rows.collect()
    }

    fn lines(&self) -> Vec<Row> {
        let (mut names, mut pairs) = (HashSet::new(), HashSet::new());
        let rows = self.grid.branches.iter().map(|branch| {
            let default_name = self.grid.branch_name(branch);
            let name = unique_name(&default_name, &mut names);
            let needs_id = !pairs.insert(branch.ends()) || name != default_name;
            let own_name =
                branch.name.as_deref().map(printable).filter(|name| name.chars().count() <= limits::NAME_CHARS);
            let row = Row::labelled(if own_name.is_some() { "" } else { &branch.label });
            let row = row.id("from", self.bus_name(branch.from)).id("to", self.bus_name(branch.to));
            let row = own_name.iter().fold(row, |row, name| row.id("name", name));
            self.equipment(self.conductor(if needs_id { row.id("id", &name) } else { row }, branch), branch)
        });
        rows.collect()
    }

    /// Each is built like a hardened line, with a switch at both ends.
    fn ties(&self) -> Vec<Row> {
        const OHM_PER_KM: [f64; 2] = [0.3, 0.4];
        let mut names = self.grid.branches.iter().map(|branch| self.grid.branch_name(branch)).collect();
        let row = |(number, &Tie { ends, length_km, detour_km }): (usize, &Tie)| {
            let row = Row::labelled(&format!("{detour_km} km apart by the lines"));
            let row = row.id("id", &unique_name(&format!("new-tie-{number}"), &mut names));
            let row = row.id("from", self.bus_name(ends[0])).id("to", self.bus_name(ends[1]));
            // Ohms are given at the base voltage.
            let ohm = OHM_PER_KM
                .map(|ohm| ohm * length_km * (self.assumed.voltages.base_kv / self.grid.buses[ends[0]].kv).powi(2));
            let row = row.set("r_ohm", rounded(ohm[0], 3)).set("x_ohm", rounded(ohm[1], 3)).set("length_km", length_km);
            row.set("tie", true).set_or_assume(
                "build_cost",
                None,
                (length_km * COST_PER_KM + 2.0 * COST_PER_SWITCH) / EVENTS,
            )
        };
        (1..).zip(&self.assumed.ties).map(row).collect()
    }

    fn proposed_ties(&self, has_a_table: bool) -> String {
        let (ties, heading) =
            (self.ties(), "    # Ties that could be built, going by the map alone. No storm damages them.");
        match has_a_table {
            _ if ties.is_empty() => String::new(),
            true => format!(
                "{heading}\n    # They end the table of lines. If one has a route, take away the `# ` before it.\n"
            ),
            false => format!(
                "{heading}\n    # If one has a route, take away the `# ` before its dash.\n{}",
                row::yaml_comments(&ties)
            ),
        }
    }

    fn conductor(&self, row: Row, branch: &Branch) -> Row {
        let (ohm, rating) = (branch.impedance * self.assumed.voltages.base_kv.powi(2), branch.rating_kva.map(number));
        let mut row = row.set("r_ohm", number(ohm.re)).set("x_ohm", number(ohm.im));
        row = row.set_some("p_max_kw", rating).set_some("q_max_kvar", rating);
        if branch.is_vulnerable() || (branch.kind == BranchKind::Line && branch.length_km.is_some()) {
            row = row.set_or_assume("length_km", branch.length_km, assume::length_km(self.grid, branch));
        }
        let is_sheltered = !branch.open && !branch.is_vulnerable();
        row.set_some("tie", branch.open.then_some(true)).set_some("vulnerable", is_sheltered.then_some(false))
    }

    fn equipment(&self, row: Row, branch: &Branch) -> Row {
        let switches = match branch.switches {
            _ if self.assumed.switches == Switches::Both || branch.open => None,
            [true, true] => Some("both"),
            [true, false] => Some("from"),
            [false, true] => Some("to"),
            [false, false] => None,
        };
        row.set_some("switches", switches)
            .set_some("regulator_pu", branch.regulator.map(|regulator| rounded(regulator.range_pu, 4)))
            .set_some("regulator_set_pu", branch.regulator.and_then(|own| own.set_pu).map(|pu| rounded(pu, 5)))
    }

    /// Each tank lasts about the horizon at full power. The last hydrogen truck's fill is guaranteed.
    fn trucks(&self) -> Vec<Row> {
        const KG_PER_KW: f64 = 0.3;
        const CAPEX_PER_KW: f64 = 2000.0;
        const CAPEX_PER_KG: f64 = 500.0;
        let rows = self.assumed.truck_kw.iter().enumerate().map(|(index, &kw)| {
            let tank_kg = rounded(KG_PER_KW * kw, 2);
            Row::default()
                .id("id", &format!("M{}", index + 1))
                .set("tank_kg", tank_kg)
                .set("p_max_kw", kw)
                .set("q_max_kvar", kw)
                .set("efficiency", 0.52)
                .set("travel_kg_per_h", rounded(tank_kg / 60.0, 1).min(1.0))
                .set("capex", rounded(CAPEX_PER_KW * kw + CAPEX_PER_KG * tank_kg, 3))
                .set_some("guaranteed", (index + 1 == self.assumed.truck_kw.len()).then_some(true))
        });
        rows.chain([self.diesel_truck()]).collect()
    }

    fn diesel_truck(&self) -> Row {
        const HOURS_OF_FUEL: f64 = 6.0;
        const CAPEX_PER_KW: f64 = 1000.0;
        let kw = self.assumed.truck_kw[1];
        let row = Row::default().id("id", "D1").id("fuel", "diesel").set("energy_kwh", rounded(HOURS_OF_FUEL * kw, 3));
        row.set("p_max_kw", kw).set("q_max_kvar", kw).set("capex", rounded(CAPEX_PER_KW * kw, 3))
    }

    fn sites(&self) -> Vec<Row> {
        self.assumed.sites.iter().map(|&bus| Row::default().id("bus", self.bus_name(bus)).set("parking", 2)).collect()
    }
}
