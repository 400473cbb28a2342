//! A cut whose storm slides with the plan, and its rows.
//!
//! Each damaged line has a *slide*: the sections that it moves along, to the first that the plan leaves exposed. Every
//! step that is hardened, with all before it, earns a credit. A plan can hold only if its credits reach the deficit.

use serde::{Deserialize, Serialize};

use super::variables::{Condition, NEVER, Point, VariableId};

/// A smaller deficit may be rounding in the sums of worth, and proves nothing.
pub const LEAST_DEFICIT: f64 = 1e-10;
/// Values of an LP that differ by less are the same.
pub const SAME_VALUE: f64 = 1e-6;
/// A credit that no deficit outweighs.
pub const VOID: f64 = f64::INFINITY;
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

/// Steps of one slide that are reached to the same degree at a point.
#[derive(Clone, Copy)]
pub struct Plateau {
    steps: usize,
    pub reach: f64,
    pub credit: f64,
}

impl SlidingCut {
    /// A slide of one step, unless it earns nothing.
    pub fn credit(&mut self, condition: Condition, credit: f64) {
        self.slides.extend((credit > 0.0).then(|| vec![Step { condition, credit }]));
    }

    /// The row that grants each slide so many of its first plateaus, unless that leaves no deficit. This is formula (7) of
    /// docs/islands-cut.md.
    ///
    /// **Claim.** A plan that meets the cut meets the row. *Proof:* granting steps to every plan only helps. A step is reached
    /// only if each condition up to it holds, so any one of those may stand for it. No slide need earn more than the deficit.
    pub fn row(&self, margin: f64, granted: &[usize], point: &Point) -> Option<Row> {
        let slides: Vec<_> = self.slides.iter().map(|steps| plateaus(steps, point)).collect();
        let deficit =
            Some(deficit_after(self.deficit + margin, &slides, granted)).filter(|&left| left > LEAST_DEFICIT)?;
        let mut row = Row { terms: Vec::new(), least: 1.0, violation: 0.0 };
        for ((steps, slide), &count) in self.slides.iter().zip(&slides).zip(granted.iter().chain(std::iter::repeat(&0)))
        {
            let skipped: usize = slide.iter().take(count).map(|plateau| plateau.steps).sum();
            let (mut wanted, mut weakest) = (deficit, None::<(f64, Condition)>);
            for step in &steps[skipped..] {
                let value = step.condition.value(point);
                // Of equals the later one, since it tells the LP how far it must go.
                let (_, condition) = *weakest
                    .insert(weakest.filter(|least| least.0 < value - SAME_VALUE).unwrap_or((value, step.condition)));
                let credit = step.credit.min(wanted);
                if credit > 0.0 {
                    row.add(condition, (credit / deficit).max(LEAST_COEFFICIENT));
                }
                wanted -= credit;
            }
        }
        Some(row.merged())
    }
}

impl Row {
    /// With a condition in the place of each variable. No coefficient may be negative.
    pub fn in_terms_of(&self, condition: impl Fn(VariableId) -> Condition) -> Self {
        let mut row = Self { terms: Vec::new(), ..*self };
        self.terms.iter().for_each(|&(variable, coefficient)| row.add(condition(variable), coefficient));
        row.merged()
    }

    fn merged(mut self) -> Self {
        self.terms.sort_by_key(|term| term.0);
        self.terms.dedup_by(|next, kept| {
            kept.1 += if next.0 == kept.0 { next.1 } else { 0.0 };
            next.0 == kept.0
        });
        self
    }

    fn add(&mut self, condition: Condition, coefficient: f64) {
        let sign = if condition.is_negated { -1.0 } else { 1.0 };
        self.least -= if condition.is_negated { coefficient } else { 0.0 };
        let variables = condition.variables.into_iter().filter(|&variable| variable != NEVER);
        self.terms.extend(variables.map(|variable| (variable, sign * coefficient)));
    }
}

pub fn plateaus(steps: &[Step], point: &Point) -> Vec<Plateau> {
    let mut plateaus: Vec<Plateau> = Vec::new();
    for step in steps {
        let value = step.condition.value(point);
        match plateaus.last_mut() {
            Some(last) if value > last.reach - SAME_VALUE => {
                (last.steps, last.credit) = (last.steps + 1, last.credit + step.credit)
            }
            _ => plateaus.push(Plateau { steps: 1, reach: value.min(1.0), credit: step.credit }),
        }
    }
    plateaus
}

pub fn deficit_after(deficit: f64, slides: &[Vec<Plateau>], granted: &[usize]) -> f64 {
    let granted = slides.iter().zip(granted).flat_map(|(slide, &count)| slide.iter().take(count));
    deficit - granted.map(|plateau| plateau.credit).sum::<f64>()
}
