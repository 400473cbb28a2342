//! Damage that is fatal to one plan, and its cuts, with or without purchases.

use std::borrow::Cow;

use super::cut::{SlidingCut, Step, VOID};
use super::purchases::{Hit, Purchasing};
use super::space::Space;
use super::storms;
use super::variables::Condition;
use crate::scenario::{LineId, LineSet, Plan, Purchase, Scenario, TruckId};

#[derive(Clone)]
pub struct Strike<'a> {
    pub space: &'a Space,
    pub plan: &'a Plan,
    pub damaged: &'a LineSet,
    hits: Option<(&'a Purchasing, Vec<Hit>)>,
}

impl<'a> Strike<'a> {
    pub fn new(space: &'a Space, plan: &'a Plan, damaged: &'a LineSet) -> Self {
        Self { space, plan, damaged, hits: space.purchasing.as_ref().map(|own| (own, own.hits(plan, damaged))) }
    }

    /// The feeder and the damage on which a bound must show the storm to be fatal, for `sliding` and `unless` to be valid.
    pub fn feeder(&self) -> (Cow<'a, Scenario>, Vec<LineId>) {
        let Some((purchasing, hits)) = &self.hits else {
            return (Cow::Borrowed(self.space.scenario()), self.damaged.iter().copied().collect());
        };
        let (scenario, damaged) = purchasing.feeder_after(self.plan, hits);
        (Cow::Owned(scenario), damaged)
    }

    /// The same, but that its line at `place` only cuts off the zone that it darkened. `None` if it darkened none.
    pub fn milder(&self, place: usize) -> Option<Self> {
        let (purchasing, mut hits) = self.hits.clone()?;
        hits[place] = purchasing.entry_of(self.plan, hits.get(place)?)?;
        Some(Self { hits: Some((purchasing, hits)), ..*self })
    }

    /// The ties and generators that the plan lacks.
    pub fn unbought(&self) -> impl Iterator<Item = Purchase> + use<'a> {
        let plan = self.plan;
        self.space.variables().bought.keys().copied().filter(move |offer| !plan.bought.contains(offer))
    }

    /// The damage's slides, which any of the `saviours` makes void. The caller adds what trucks can earn.
    pub fn sliding(&self, deficit: f64, saviours: impl IntoIterator<Item = Purchase>) -> SlidingCut {
        let Space { model, .. } = self.space;
        let mut cut = match &self.hits {
            Some((own, hits)) => {
                SlidingCut { deficit, slides: own.slides(self.plan, hits, deficit + model.allowed_loss) }
            }
            None => storms::sliding(model, self.plan, self.damaged, deficit),
        };
        saviours
            .into_iter()
            .for_each(|offer| cut.credit(Condition::any(&[self.space.variables().bought[&offer]]), VOID));
        cut
    }

    /// Removes the plans that leave the damage possible, build no more, and meet none of the `escapes`.
    pub fn unless(&self, escapes: impl Iterator<Item = Condition>) -> SlidingCut {
        let mut cut = SlidingCut { deficit: 1.0, slides: Vec::new() };
        let first_steps: Vec<Condition> = match self.hits {
            Some(_) => {
                self.sliding(0.0, self.unbought()).slides.iter().map(|slide: &Vec<Step>| slide[0].condition).collect()
            }
            None => storms::hardened(&self.space.model, self.damaged).collect(),
        };
        first_steps.into_iter().chain(escapes).for_each(|condition| cut.credit(condition, VOID));
        cut
    }

    /// Removes those of them that have the same trucks and no other. Each truck that `is_placed` must also be at the same site.
    pub fn for_its_trucks(&self, is_placed: impl Fn(TruckId) -> bool) -> SlidingCut {
        let variables = self.space.variables();
        self.unless(variables.rented.iter_enumerated().map(|(truck, &rented)| match self.plan.trucks.get(&truck) {
            Some(&site) => Condition::not(if is_placed(truck) { variables.parked[truck][site] } else { rented }),
            None => Condition::any(&[rented]),
        }))
    }

    /// The same, for damage that is known to be fatal only on the plan's own feeder. So it spares plans with another switch.
    pub fn fixed(&self, is_placed: impl Fn(TruckId) -> bool) -> SlidingCut {
        let mut cut = self.for_its_trucks(is_placed);
        cut.slides.extend(self.hits.iter().flat_map(|(own, _)| own.other_switches(self.plan)));
        cut
    }
}
