//! MATPOWER case files.

mod columns;
mod expression;
mod lexer;
mod matrix;
mod script;
mod statements;

use std::collections::{BTreeMap, HashMap};

use num_complex::Complex64;

use self::script::{Variable, Workspace};
use super::grid::{
    Branch, BranchKind, Bus, CHARGING_DROPPED, Capacitor, Generator, Grid, Limits, SHUNTS_DROPPED, SQRT_3, Substation,
    WEATHER_DROPPED, depends_on_weather,
};
use crate::scenario::{BusId, Problem, ScenarioError};

const SLACK_TYPE: f64 = 3.0;
const ISOLATED_TYPE: f64 = 4.0;

/// For a case that gives only per-unit values. No result depends on it.
const UNSTATED_KV: f64 = 12.47;

pub fn read(text: &str, origin: &str) -> Result<Grid, ScenarioError> {
    statements::run(text).and_then(|workspace| grid(&workspace)).map_err(|problem| problem.into_error(text, origin))
}

fn grid(workspace: &Workspace) -> Result<Grid, Problem> {
    let mut case = Case::default();
    case.grid.name = workspace.function.to_string();
    let base = field(workspace, "baseMVA")?;
    let base_mva = base.matrix.as_scalar().filter(|mva| mva.is_finite() && *mva > 0.0);
    let base_mva =
        base_mva.ok_or_else(|| Problem::new(base.at, "`baseMVA` must be a positive number", "correct it"))?;
    for_each_row(field(workspace, "bus")?, |row| case.bus(row))?;
    let generators = field(workspace, "gen")?;
    let mut fuels = fuels(workspace, generators)?.iter();
    for_each_row(generators, |row| case.generator(row, fuels.next().map_or("", String::as_str)))?;
    for_each_row(field(workspace, "branch")?, |row| case.branch(row, base_mva))?;
    if let Ok(links) = field(workspace, "dcline")
        && !links.matrix.cells.is_empty()
    {
        return Err(Problem::new(links.at, "DC lines are not supported", "replace each by a load and a generator"));
    }
    Ok(case.finish())
}

fn field<'a>(workspace: &'a Workspace, name: &str) -> Result<&'a Variable, Problem> {
    let name = workspace.output.map_or(name.to_string(), |output| format!("{output}.{name}"));
    let missing = || Problem::new(0, format!("the file never sets `{name}`"), "check that it is a whole MATPOWER case");
    workspace.variables.get(name.as_str()).ok_or_else(missing)
}

/// Each generator's fuel, if the case names them.
fn fuels<'a>(workspace: &'a Workspace, generators: &Variable) -> Result<&'a [String], Problem> {
    let Ok(Variable { texts, at, .. }) = field(workspace, "genfuel") else { return Ok(&[]) };
    if texts.len() != generators.matrix.height() && texts.iter().any(|fuel| depends_on_weather(fuel)) {
        let cause = format!("`genfuel` names {} fuels for {} generators", texts.len(), generators.matrix.height());
        return Err(Problem::new(*at, cause, "give one fuel for each row of `gen`"));
    }
    Ok(texts)
}

/// Gives `read` the first `N` columns of each row.
fn for_each_row<const N: usize>(
    table: &Variable,
    mut read: impl FnMut([f64; N]) -> Result<(), String>,
) -> Result<(), Problem> {
    for (index, row) in table.matrix.rows().enumerate() {
        let outcome = match row.first_chunk::<N>() {
            None => Err(format!("this row has {} columns, but needs {N}", row.len())),
            Some(row) if row.iter().any(|cell| cell.is_nan()) => Err("a value in this row is not a number".into()),
            Some(row) => read(*row),
        };
        let at = table.rows_at.get(index).copied().unwrap_or(table.at);
        outcome
            .map_err(|cause| Problem::new(at, cause, "correct the row; MATPOWER's `caseformat` lists the columns"))?;
    }
    Ok(())
}

#[derive(Default)]
struct Case {
    grid: Grid,
    /// By bus number. `None` for a bus that is out of service.
    buses: HashMap<String, Option<BusId>>,
    slacks: BTreeMap<BusId, Slack>,
}

struct Slack {
    set_point_pu: f64,
    /// The summed `[p_max, q_min, q_max]` of its generators.
    limits: Option<[f64; 3]>,
}

impl Case {
    fn bus(&mut self, row: [f64; 13]) -> Result<(), String> {
        let [number, kind, p_mw, q_mvar, g_shunt, b_shunt, _, voltage_pu, _, kv, _, max_pu, min_pu] = row;
        let (name, notes) = (number.to_string(), &mut self.grid.notes);
        let id = (kind != ISOLATED_TYPE).then(|| self.grid.buses.next_idx());
        if self.buses.insert(name.clone(), id).is_some() {
            return Err(format!("there is already a bus {name}"));
        }
        let Some(id) = id else {
            notes.about("dropped isolated buses, with all that is connected to them", name);
            return Ok(());
        };
        if kind == SLACK_TYPE {
            self.slacks.insert(id, Slack { set_point_pu: voltage_pu, limits: None });
        }
        if b_shunt > 0.0 {
            self.grid.capacitors.push(Capacitor { name: format!("C{name}"), bus: id, q_kvar: 1000.0 * b_shunt });
        }
        if g_shunt != 0.0 || b_shunt < 0.0 {
            notes.about(SHUNTS_DROPPED, format!("bus {name}"));
        }
        if kv <= 0.0 {
            notes.add(format!("assumed {UNSTATED_KV} kV where the case gives no base voltage"));
        } else if is_round(kv * SQRT_3) && !is_round(kv) {
            notes.add("the base voltages look phase-to-neutral, so power is probably per phase; it was kept as given");
        }
        self.grid.buses.push(Bus {
            name,
            kv: if kv > 0.0 { kv } else { UNSTATED_KV },
            p_kw: 1000.0 * p_mw,
            q_kvar: 1000.0 * q_mvar,
            limits_pu: Some([min_pu.max(0.0), max_pu.min(2.0)]),
            ..Bus::default()
        });
        Ok(())
    }

    fn find(&self, number: f64) -> Result<Option<BusId>, String> {
        self.buses.get(&number.to_string()).copied().ok_or_else(|| format!("there is no bus {number}"))
    }

    fn generator(&mut self, row: [f64; 9], fuel: &str) -> Result<(), String> {
        let [number, p_mw, _, q_max_mvar, q_min_mvar, set_point_pu, _, status, p_max_mw] = row;
        let Some(bus) = self.find(number)? else { return Ok(()) };
        let own = [p_max_mw, q_min_mvar, q_max_mvar].map(|mega| 1000.0 * mega);
        if status <= 0.0 {
            self.grid.notes.about("dropped generators that are out of service, at bus", number);
        } else if let Some(slack) = self.slacks.get_mut(&bus) {
            let earlier = slack.limits.unwrap_or_default();
            *slack = Slack { set_point_pu, limits: Some(std::array::from_fn(|index| earlier[index] + own[index])) };
        } else if depends_on_weather(fuel) {
            self.grid.notes.major(WEATHER_DROPPED, format!("bus {number}"));
        } else if p_max_mw <= 0.0 && p_mw < 0.0 {
            self.grid.notes.about("turned a negative generator into a load at bus", number);
            self.grid.buses[bus].p_kw -= 1000.0 * p_mw;
        } else {
            let Limits { p_max_kw, q_min_kvar, q_max_kvar } = finite(own);
            let (name, p_max_kw) = (format!("G{number}"), p_max_kw.unwrap_or(1000.0 * p_mw));
            self.grid.generators.push(Generator { name, bus, p_max_kw, q_min_kvar, q_max_kvar });
        }
        Ok(())
    }

    fn branch(&mut self, row: [f64; 11], base_mva: f64) -> Result<(), String> {
        let [from_number, to_number, r_pu, x_pu, charging, rating_mva, _, _, ratio, shift, status] = row;
        let Some((from, to)) = self.find(from_number)?.zip(self.find(to_number)?) else { return Ok(()) };
        if charging != 0.0 {
            self.grid.notes.add(CHARGING_DROPPED);
        }
        let is_transformer = ratio != 0.0 || shift != 0.0 || self.grid.buses[from].kv != self.grid.buses[to].kv;
        let kind = if is_transformer { BranchKind::Transformer } else { BranchKind::Line };
        self.grid.branches.push(Branch {
            label: if is_transformer { format!("transformer {from_number}-{to_number}") } else { String::new() },
            boost: if ratio > 0.0 { ratio.recip() } else { 1.0 },
            rating_kva: Some(1000.0 * rating_mva),
            open: status == 0.0,
            ..Branch::new(kind, [from, to], Complex64::new(r_pu, x_pu) / base_mva)
        });
        Ok(())
    }

    fn finish(mut self) -> Grid {
        for (bus, Slack { set_point_pu, limits }) in self.slacks {
            self.grid.substations.push(Substation {
                bus,
                set_point_pu,
                limits: limits.map(finite).unwrap_or_default(),
            });
        }
        self.grid
    }
}

fn finite(limits: [f64; 3]) -> Limits {
    let [p_max_kw, q_min_kvar, q_max_kvar] = limits.map(|limit| limit.is_finite().then_some(limit));
    Limits { p_max_kw, q_min_kvar, q_max_kvar }
}

fn is_round(kv: f64) -> bool {
    (kv * 1000.0 - (kv * 1000.0).round()).abs() < 1e-3
}
