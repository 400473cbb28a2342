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
/// A row that is met to within this share of its deficit would hardly move the LP.
const LEAST_VIOLATION: f64 = 1e-4;
/// Granting steps seldom brings a cut that is met by this factor down to being broken. With no granting, the 8500-node
/// feeder takes four times as long.
const WORTH_STRENGTHENING: f64 = 2.0;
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
struct Plateau {
    steps: usize,
    reach: f64,
    credit: f64,
}

impl SlidingCut {
    /// A slide of one step, unless it earns nothing.
    pub fn credit(&mut self, condition: Condition, credit: f64) {
        self.slides.extend((credit > 0.0).then(|| vec![Step { condition, credit }]));
    }

    /// The row of this cut that `point` breaks most, if it breaks one. It must be met with `margin` to spare.
    ///
    /// **Claim.** A plan that meets the cut meets the row. *Proof:* a step is reached no more than any one condition up to it
    /// holds. Granting the first steps of a slide to every plan only helps. No slide need earn more than the deficit.
    pub fn broken_row(&self, point: &Point, margin: f64) -> Option<Row> {
        let deficit = self.deficit + margin;
        let slides: Vec<_> = self.slides.iter().map(|steps| plateaus(steps, point)).collect();
        let is_reached = |plateau: &&Plateau| plateau.reach > 1.0 - SAME_VALUE;
        let mut granted: Vec<usize> = slides.iter().map(|slide| slide.iter().take_while(is_reached).count()).collect();
        let mut met = met_share(deficit, &slides, &granted);
        let mut improved = met < WORTH_STRENGTHENING;
        while std::mem::take(&mut improved) {
            for (slide, plateaus) in slides.iter().enumerate() {
                for count in
                    granted[slide] + 1..=plateaus.iter().take_while(|plateau| plateau.reach > SAME_VALUE).count()
                {
                    let before = std::mem::replace(&mut granted[slide], count);
                    match met_share(deficit, &slides, &granted) {
                        less if less < met - LEAST_VIOLATION => (met, improved) = (less, true),
                        _ => granted[slide] = before,
                    }
                }
            }
        }
        (met < 1.0 - LEAST_VIOLATION)
            .then(|| self.row(deficit_after(deficit, &slides, &granted), &slides, &granted, point, 1.0 - met))
    }

    fn row(&self, deficit: f64, slides: &[Vec<Plateau>], granted: &[usize], point: &Point, violation: f64) -> Row {
        let mut row = Row { terms: Vec::new(), least: 1.0, violation };
        for ((steps, slide), &count) in self.slides.iter().zip(slides).zip(granted) {
            let skipped: usize = slide[..count].iter().map(|plateau| plateau.steps).sum();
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
        row.terms.sort_by_key(|term| term.0);
        row.terms.dedup_by(|next, kept| {
            kept.1 += if next.0 == kept.0 { next.1 } else { 0.0 };
            next.0 == kept.0
        });
        row
    }
}

impl Row {
    fn add(&mut self, condition: Condition, coefficient: f64) {
        let sign = if condition.is_negated { -1.0 } else { 1.0 };
        self.least -= if condition.is_negated { coefficient } else { 0.0 };
        let variables = condition.variables.into_iter().filter(|&variable| variable != NEVER);
        self.terms.extend(variables.map(|variable| (variable, sign * coefficient)));
    }
}

fn plateaus(steps: &[Step], point: &Point) -> Vec<Plateau> {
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

fn deficit_after(deficit: f64, slides: &[Vec<Plateau>], granted: &[usize]) -> f64 {
    let granted = slides.iter().zip(granted).flat_map(|(slide, &count)| &slide[..count]);
    deficit - granted.map(|plateau| plateau.credit).sum::<f64>()
}

/// The share of the deficit that the point earns.
fn met_share(deficit: f64, slides: &[Vec<Plateau>], granted: &[usize]) -> f64 {
    let (deficit, mut earned) = (deficit_after(deficit, slides, granted), 0.0);
    for (slide, &count) in slides.iter().zip(granted) {
        let mut wanted = deficit;
        for plateau in &slide[count..] {
            earned += plateau.reach * plateau.credit.min(wanted);
            wanted -= plateau.credit.min(wanted);
        }
    }
    if deficit > LEAST_DEFICIT { earned / deficit } else { f64::INFINITY }
}
