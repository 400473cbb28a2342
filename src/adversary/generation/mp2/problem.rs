//! MP2 as a MILP, through the dual of each pattern's dispatch.
//!
//! This is what `--write-models` saves, and what the tests hold the search to.

use crate::adversary::fills::SAME_FILL;
use crate::adversary::generation::pattern::Pattern;
use crate::adversary::generation::prices::PriceLimits;
use crate::adversary::generation::storms::Storms;
use crate::formulation::SCORE_SCALE;
use crate::milp::{Expr, Model};
use crate::response::Question;
use crate::scenario::{Plan, Scenario};

/// A fill this close to a route's need counts as covering it. It is ten times a solver's tolerance, so that SP2 agrees
/// about any truck that MP2 strands.
const STRANDING_MARGIN: f64 = 1e-6;

/// Its optimum is the least, over the plan's storms, of the best pattern's score.
///
/// Where the price limits are not proved, a score may be given less weight, which makes room for prices of any size. The
/// optimum is then below `level` exactly when that score is.
pub fn model(scenario: &Scenario, plan: &Plan, patterns: &[Pattern], level: f64) -> Model {
    let (storms, limits) = (Storms::new(scenario, plan), PriceLimits::new(scenario));
    let mut model = storms.model.clone();
    let share = model.continuous(0.0, f64::INFINITY);
    model.name(&share, "percent_served".into());
    for pattern in patterns {
        let stranded = strand(&mut model, scenario, &storms, pattern);
        if stranded.constant < 1.0 {
            let weight = model.continuous(f64::from(limits.proved), 1.0);
            let dual = storms.add_dual(&mut model, pattern, &limits, &weight);
            let score = dual.value + (Expr::from(1.0) - weight) * ((level + Question::PRECISION) * SCORE_SCALE);
            // No dispatch scores more than the whole load.
            model.geq(&share, score - stranded * SCORE_SCALE);
        }
    }
    model.minimise(share);
    model
}

/// At least one if some truck lacks the hydrogen to drive its route, which frees the storm of this pattern.
fn strand(model: &mut Model, scenario: &Scenario, storms: &Storms, pattern: &Pattern) -> Expr {
    let mut stranded = Expr::default();
    for (truck, needed) in pattern.road_fills(scenario) {
        let fill = &storms.fills[&truck];
        match fill.as_var().map(|fill| model.variables[fill]) {
            None => stranded += needed > fill.constant + SAME_FILL,
            Some(range) if needed - STRANDING_MARGIN >= range.min => {
                let short = model.binary();
                model.leq(fill + &short * (1.0 - needed + STRANDING_MARGIN), 1.0);
                stranded += short;
            }
            Some(_) => {}
        }
    }
    stranded
}
