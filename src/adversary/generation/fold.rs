//! From pairs of a pattern and its dual prices to the one linear objective of an optimality cut.

use index_vec::IndexVec;
use itertools::Itertools;

use super::pattern::Pattern;
use super::prices::PriceLimits;
use super::storms::Storms;
use crate::adversary::StormObjective;
use crate::formulation::SCORE_SCALE;
use crate::milp::{self, Dual, Expr, Model, Solution, SolveOptions, Var};
use crate::scenario::{Fills, LineId, Scenario, Storm, TruckId};
use crate::watch::{Halt, Problem, Watch};

/// Coefficients closer than this, in percent of the load, are tied.
const TIE: f64 = 1e-6;

/// Among equally good prices, this much preference goes to the lowest.
const THRIFT: f64 = 1e-4;

/// What `pattern` scores at most in each storm, at the prices that are best in the `fatal` one.
pub fn pair(
    storms: &Storms,
    limits: &PriceLimits,
    pattern: &Pattern,
    fatal: &Storm,
    watch: &Watch,
) -> Result<Expr, Halt> {
    let mut model = Model { variables: storms.model.variables.clone(), ..Model::default() };
    let dual = storms.add_dual(&mut model, pattern, limits, &1.0.into());
    let values = storms.values(fatal);
    for &(var, value) in &values {
        (model.variables[var].min, model.variables[var].max) = (value, value);
    }
    model.minimise(dual.linked.iter().map(|linked| linked.price).sum::<Expr>() * THRIFT + &dual.value);
    let prices = optimum(&model, watch)?;
    let changes = values.iter().map(|&(var, value)| (Expr::from(var) - value) * prices.value(&dual.slopes[var]));
    Ok(changes.sum::<Expr>() + prices.value(&dual.value))
}

/// Weighs the `pairs` by their multipliers in the LP that minimises the largest of them over the relaxed storms. That
/// LP may have only fractional optima, but a single linear objective always has a whole one.
pub fn fold(storms: &Storms, pairs: &[Expr], watch: &Watch) -> Result<IndexVec<Var, f64>, Halt> {
    let mut program = storms.model.clone();
    let (largest, first_pair) = (program.continuous(f64::NEG_INFINITY, f64::INFINITY), program.rows.len());
    pairs.iter().for_each(|pair| program.leq(pair, &largest));
    program.maximise(-largest);

    let mut model = Model::default();
    let dual = Dual::add(&mut model, &program, 0, &1.0.into());
    model.minimise(dual.value);
    let multipliers = optimum(&model, watch)?;
    let mut slopes: IndexVec<Var, f64> = storms.model.variables.iter().map(|_| 0.0).collect();
    for (pair, multiplier) in pairs.iter().zip(&dual.prices[first_pair..]) {
        pair.terms.iter().for_each(|&(var, slope)| slopes[var] += slope * multipliers.value(multiplier));
    }
    Ok(slopes)
}

/// The order that `slopes` give to all lines and guaranteed trucks. Whatever they do not price comes last.
pub fn order(scenario: &Scenario, storms: &Storms, slopes: &IndexVec<Var, f64>) -> StormObjective {
    let mut losses: IndexVec<LineId, f64> = scenario.feeder.lines.iter().map(|_| 0.0).collect();
    for (line, _) in storms.lines() {
        let values = storms.values(&Storm::new(&[line], Fills::new())).into_iter();
        let failed = values.filter(|&(var, value)| value == 1.0 && storms.model.variables[var].binary);
        losses[line] = failed.map(|(var, _)| -slopes[var]).sum::<f64>().max(0.0);
    }
    let lines = scenario.feeder.vulnerable_lines().sorted_by(|&a, &b| losses[b].total_cmp(&losses[a])).collect_vec();
    let lines = lines.chunk_by(|&a, &b| losses[a] - losses[b] < TIE).map(<[LineId]>::to_vec).collect_vec();

    let trucks = &scenario.fleet.trucks;
    let mut gains: IndexVec<TruckId, f64> = trucks.iter().map(|_| f64::INFINITY).collect();
    storms.tanks().for_each(|(truck, var)| gains[truck] = slopes[var] / trucks[truck].tank_kg);
    let guaranteed = trucks.indices().filter(|&truck| trucks[truck].guaranteed);
    let trucks = guaranteed.sorted_by(|&a, &b| gains[a].total_cmp(&gains[b])).collect_vec();
    let gains = trucks.iter().map(|&truck| gains[truck]).take_while(|gain| gain.is_finite()).collect();
    StormObjective { losses: lines.iter().map(|group| losses[group[0]]).collect(), gains, lines, trucks }
}

fn optimum(model: &Model, watch: &Watch) -> Result<Solution, Halt> {
    let options =
        SolveOptions { role: "prices", progress_scale: SCORE_SCALE, ..SolveOptions::new(Problem::Correction) };
    let best = milp::solve(model, &options, watch)?.best;
    best.ok_or_else(|| Halt::Failed("SCIP found no prices for a cut, though some always exist".into()))
}
