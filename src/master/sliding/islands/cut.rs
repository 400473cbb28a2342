//! The islands' cut at given multipliers: formulas (3) to (6) of docs/islands-cut.md. It is valid for any.

use itertools::Itertools;

use super::storm::{Storm, Terms};
use crate::master::sliding::cut::{SlidingCut, Step};
use crate::master::sliding::model::Model;
use crate::master::sliding::variables::Condition;
use crate::master::sliding::worth::Worth;
use crate::scenario::Purchase;

/// What all the islands share.
#[derive(Clone, Copy)]
pub struct Multipliers {
    /// π, on the trucks' energy, as a place among the model's prices.
    pub energy: usize,
    /// μ, on the rule that a truck ends in one island. Less than zero counts as zero.
    pub ending: f64,
}

/// What is chosen for one island.
#[derive(Clone, Copy)]
pub struct Choice {
    /// Its own π, which applies only if it has no site.
    pub price: usize,
    /// Whether its first period is counted as lost unless a truck starts in it.
    pub counts_first_period: bool,
}

/// The coefficients of one island in formula (4).
pub struct Coefficients {
    /// Its π.
    pub price: usize,
    /// θ: the share of its surplus that is counted.
    pub surplus_share: f64,
    /// The credits for a truck that starts in it, and for being one with an island around it.
    pub start_credit: f64,
    pub merge_credit: f64,
}

impl Coefficients {
    pub fn new(model: &Model, island: &Terms, shared: Multipliers, choice: Choice) -> Self {
        let price = if island.sites.is_empty() { choice.price } else { shared.energy };
        let (surplus, ending) = (island.total.surplus(price), shared.ending.max(0.0));
        // Only an island that has no power but a truck's must wait for one.
        if island.sites.is_empty() || island.generation > 0.0 || surplus <= 0.0 {
            return Self { price, surplus_share: 0.0, start_credit: 0.0, merge_credit: 0.0 };
        }
        let late = if choice.counts_first_period { model.first_period_share } else { 0.0 };
        let surplus_share = (late + ending / surplus).min(1.0);
        Self { price, surplus_share, start_credit: late * surplus, merge_credit: ending }
    }

    /// What the island loses at least if loads of this worth are cut off, before any credit for trucks.
    pub fn loss(&self, model: &Model, island: &Terms, worth: Worth) -> f64 {
        worth.between(self.price, self.surplus_share) - model.prices[self.price] * island.generation
    }

    /// A generator adds to G, and ends the wait for a truck. A tie may bring any amount.
    pub fn credit_for(&self, model: &Model, island: &Terms, offer: Purchase) -> f64 {
        let Purchase::Generator(source) = offer else { return f64::INFINITY };
        let energy = model.scenario.catalogue.generators[&source].p_max_kw * model.scenario.horizon.periods as f64;
        model.prices[self.price] * energy + self.surplus_share * island.total.surplus(self.price)
    }
}

/// An island without a choice is left out, since it loses no less than nothing.
pub fn cut(model: &Model, storm: &Storm, shared: Multipliers, choices: &[Option<Choice>]) -> SlidingCut {
    let mut cut = SlidingCut { deficit: -model.allowed_loss, ..SlidingCut::default() };
    let mut has_sites = false;
    for (island, choice) in storm.islands().iter().zip(choices).filter_map(|(island, &choice)| Some((island, choice?)))
    {
        let own = Coefficients::new(model, island, shared, choice);
        let loss = own.loss(model, island, island.total).max(0.0);
        cut.deficit += loss;
        for slide in &island.slides {
            // For the same reason, no slide need earn more than the island's loss.
            let mut left = loss;
            let step = |&(condition, worth): &(Condition, Worth)| {
                let credit = worth.between(own.price, own.surplus_share).min(left).max(0.0);
                left -= credit;
                Step { condition, credit }
            };
            cut.slides.push(slide.iter().map(step).collect());
        }
        island.voids.iter().for_each(|&void| cut.credit(void, loss));
        island.merges.iter().for_each(|&merges| cut.credit(merges, own.merge_credit.min(loss)));
        for &site in &island.sites {
            cut.credit(Condition::any(&[model.variables.occupied[site]]), own.start_credit);
        }
        for &offer in island.offers.iter().unique() {
            cut.credit(
                Condition::any(&[model.variables.bought[&offer]]),
                own.credit_for(model, island, offer).min(loss),
            );
        }
        has_sites |= !island.sites.is_empty();
    }
    for (&rented, energy) in model.variables.rented.iter().zip(&model.truck_energy).filter(|_| has_sites) {
        cut.credit(Condition::any(&[rented]), model.prices[shared.energy] * energy + shared.ending.max(0.0));
    }
    cut
}
