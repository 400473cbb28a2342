//! Chooses the multipliers at which a point of the LP is expected to break the islands' cut most. No bound rests on it.

use itertools::Itertools;

use super::cut::{self, Choice, Coefficients, Multipliers};
use super::storm::{Island, Storm, Terms};
use crate::master::sliding::cut::SlidingCut;
use crate::master::sliding::model::Model;
use crate::master::sliding::variables::Point;
use crate::master::sliding::worth::{PRICES, Worth};

/// `None` if no one storm cuts off all these islands.
pub fn deepest_cut(model: &Model, islands: &[&Island], point: &Point) -> Option<SlidingCut> {
    let storm = Storm::new(model, islands)?;
    let islands = storm.islands().iter().map(|terms| AtPoint::new(model, terms, point)).collect_vec();
    let shortfall = |shared: Multipliers| {
        let rented = model.variables.rented.iter().zip(&model.truck_energy);
        let credit = |(&rented, energy)| point[rented] * (model.prices[shared.energy] * energy + shared.ending);
        let loss: f64 = islands.iter().map(|island| island.choose(model, shared).1.max(0.0)).sum();
        (loss - rented.map(credit).sum::<f64>(), shared)
    };
    // The shortfall bends where μ is an island's surplus.
    let with_sites = || storm.islands().iter().filter(|terms| !terms.sites.is_empty());
    let at_price = |energy| {
        with_sites()
            .map(move |terms| terms.total.surplus(energy))
            .chain([0.0])
            .map(move |ending| Multipliers { energy, ending })
    };
    // Of equals the first, which gives trucks least.
    let (_, shared) = model.distinct_prices().flat_map(at_price).map(shortfall).min_by(|a, b| b.0.total_cmp(&a.0))?;
    let choices = islands.iter().map(|island| island.choose(model, shared));
    Some(cut::cut(model, &storm, shared, &choices.map(|(choice, loss)| (loss > 0.0).then_some(choice)).collect_vec()))
}

/// An island at one point.
struct AtPoint<'a> {
    terms: &'a Terms,
    /// What the point leaves cut off.
    dark: Worth,
    /// At how many of its sites a truck starts.
    parked: f64,
    /// How far it is one with an island around it.
    merged: f64,
}

impl<'a> AtPoint<'a> {
    fn new(model: &Model, terms: &'a Terms, point: &Point) -> Self {
        let mut dark = terms.total.plus(terms.total, -terms.voids.iter().map(|void| void.value(point)).sum::<f64>());
        for slide in &terms.slides {
            let mut reach = 1.0_f64;
            for (condition, worth) in slide {
                reach = reach.min(condition.value(point));
                dark = dark.plus(*worth, -reach);
            }
        }
        let parked = terms.sites.iter().map(|&site| point[model.variables.occupied[site]]).sum();
        Self { terms, dark, parked, merged: terms.merges.map_or(0.0, |merges| merges.value(point)) }
    }

    /// With what the island is then expected to lose.
    fn choose(&self, model: &Model, shared: Multipliers) -> (Choice, f64) {
        let counts_first_period =
            self.dark.surplus(shared.energy) > self.terms.total.surplus(shared.energy) * self.parked;
        let at = |price: usize| {
            let choice = Choice { price, counts_first_period };
            let own = Coefficients::new(model, self.terms, shared, choice);
            (
                choice,
                own.loss(model, self.terms, self.dark)
                    - own.start_credit * self.parked
                    - own.merge_credit * self.merged,
            )
        };
        let others = (1..PRICES).filter(|_| self.terms.sites.is_empty()).map(at);
        others.fold(at(0), |best, other| if other.1 >= best.1 { other } else { best })
    }
}
