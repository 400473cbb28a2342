//! A cut whose storm slides with the plan, and its rows.
//!
//! Each damaged line has a *slide*: the sections that it moves along, to the first that the plan leaves exposed. Every
//! step that is hardened, with all before it, earns a credit. A plan can hold only if its credits reach the deficit.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::variables::{Condition, NEVER, Point, VariableId};

/// A smaller deficit may be rounding in the sums of worth, and proves nothing.
pub const LEAST_DEFICIT: f64 = 1e-10;
/// Values of an LP that differ by less are the same.
pub const SAME_VALUE: f64 = 1e-6;
/// A row that is met to within this share of its deficit would hardly move the LP.
const LEAST_VIOLATION: f64 = 1e-4;
/// Smaller coefficients are raised to this, which only weakens a row and keeps the LP well scaled.
const LEAST_COEFFICIENT: f64 = 1e-6;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Step {
    pub condition: Condition,
    pub credit: f64,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct SlidingCut {
    pub deficit: f64,
    pub slides: Vec<Vec<Step>>,
}

/// `terms >= least`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Row {
    pub terms: Vec<(VariableId, f64)>,
    pub least: f64,
    /// By how much of the deficit the point falls short.
    pub violation: f64,
}

impl SlidingCut {
    /// A slide of one step, unless it earns nothing.
    pub fn credit(&mut self, condition: Condition, credit: f64) {
        self.slides.extend((credit > 0.0).then(|| vec![Step { condition, credit }]));
    }

    /// The row of this cut that `point` breaks most, if it breaks one. It must be met with `margin` to spare.
    ///
    /// **Claim.** A plan that meets the cut meets the row. *Proof:* a step is reached no more than any one condition up to it
    /// holds. Granting every plan the first steps, which the point has reached, only helps. No slide need earn more than the deficit.
    pub fn broken_row(&self, point: &Point, margin: f64) -> Option<Row> {
        let is_reached = |step: &&Step| step.condition.value(point) > 1.0 - SAME_VALUE;
        let granted = self.slides.iter().flat_map(|steps| steps.iter().take_while(is_reached));
        let deficit = self.deficit + margin - granted.map(|step| step.credit).sum::<f64>();
        if deficit <= LEAST_DEFICIT {
            return None;
        }
        let mut earnings = Vec::new();
        for steps in &self.slides {
            let (mut wanted, mut weakest) = (deficit, None::<(f64, Condition)>);
            for step in steps.iter().skip_while(is_reached) {
                let value = step.condition.value(point);
                // Of equals the later one, since it tells the LP how far it must go.
                let (reach, condition) = *weakest
                    .insert(weakest.filter(|least| least.0 < value - SAME_VALUE).unwrap_or((value, step.condition)));
                let credit = step.credit.min(wanted);
                earnings.extend((credit > 0.0).then_some((condition, reach, credit / deficit)));
                wanted -= credit;
            }
        }
        let violation = 1.0 - earnings.iter().map(|(_, reach, share)| reach * share).sum::<f64>();
        (violation > LEAST_VIOLATION)
            .then(|| Row::new(earnings.into_iter().map(|(condition, _, share)| (condition, share)), violation))
    }
}

impl Row {
    /// The conditions that hold must earn shares that add up to one.
    fn new(shares: impl Iterator<Item = (Condition, f64)>, violation: f64) -> Self {
        let (mut terms, mut least) = (BTreeMap::new(), 1.0);
        for (condition, share) in shares {
            let coefficient = share.max(LEAST_COEFFICIENT) * if condition.is_negated { -1.0 } else { 1.0 };
            least += coefficient.min(0.0);
            for variable in condition.variables.into_iter().filter(|&variable| variable != NEVER) {
                *terms.entry(variable).or_default() += coefficient;
            }
        }
        Self { terms: terms.into_iter().collect(), least, violation }
    }
}
