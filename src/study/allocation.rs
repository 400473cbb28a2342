//! One budget shared among feeders, each of which gets at most one of its plans: a multiple-choice knapsack.
//!
//! Feeder by feeder, it keeps the choices that no other beats in both cost and load (Nemhauser and Ullmann, 1969), and that
//! can still beat the best known. SCIP would take a sum of costs for within the budget that passes it by its tolerance.

use itertools::Itertools;

/// Only where costs are nearly in proportion to loads are there more choices to keep. The result then has a gap.
const MOST_KEPT: usize = 10_000;
/// Sums of the same figures in another order differ by less than this share.
const ROUNDING: f64 = 1e-12;

/// A plan of one feeder, or a sum of such.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Offer {
    pub cost: f64,
    pub guaranteed_kw: f64,
}

#[derive(Debug, PartialEq)]
pub struct Allocation {
    /// For each feeder, the place of its plan among its offers.
    pub chosen: Vec<Option<usize>>,
    pub total: Offer,
    /// No choice within the budget guarantees more.
    pub guaranteed_kw_at_most: f64,
}

impl Offer {
    fn plus(self, other: Self) -> Self {
        Self { cost: self.cost + other.cost, guaranteed_kw: self.guaranteed_kw + other.guaranteed_kw }
    }

    fn rise_from(self, lower: Self) -> Self {
        Self { cost: self.cost - lower.cost, guaranteed_kw: self.guaranteed_kw - lower.guaranteed_kw }
    }

    fn kw_for_its_cost(self) -> f64 {
        self.guaranteed_kw / self.cost
    }
}

/// A choice for the feeders so far.
#[derive(Clone, Copy, Default)]
struct Partial {
    total: Offer,
    /// Its place among those of the feeder before, and this feeder's offer.
    way: (u32, Option<u32>),
    /// No choice for the other feeders takes it higher.
    bound_kw: f64,
}

/// Of the choices that guarantee most, the cheapest.
pub fn allocate(feeders: &[Vec<Offer>], budget: f64) -> Allocation {
    let of_feeder = |(feeder, offers): (usize, &Vec<Offer>)| steps(offers).into_iter().map(move |step| (feeder, step));
    let mut steps_left = feeders.iter().enumerate().flat_map(of_feeder).collect_vec();
    steps_left.sort_by(|a, b| b.1.kw_for_its_cost().total_cmp(&a.1.kw_for_its_cost()));
    let (mut kept, mut ways) = (vec![Partial::default()], Vec::new());
    let (mut reachable_kw, mut dropped_kw) = (0.0_f64, 0.0_f64);
    for (feeder, offers) in feeders.iter().enumerate() {
        steps_left.retain(|step| step.0 != feeder);
        let rest = Relaxation::of(steps_left.iter().map(|step| step.1));
        let mut next = unbeaten(extensions(&kept, offers, budget), |partial| partial.total);
        let mut surest = (0, f64::NEG_INFINITY);
        for (place, partial) in next.iter_mut().enumerate() {
            let [least_kw, most_kw] =
                rest.within(budget - partial.total.cost).map(|kw| partial.total.guaranteed_kw + kw);
            partial.bound_kw = most_kw;
            surest = if least_kw > surest.1 { (place, least_kw) } else { surest };
        }
        reachable_kw = reachable_kw.max(surest.1);
        // It is kept whatever else is dropped, so that what was reachable stays so.
        next.get_mut(surest.0).into_iter().for_each(|partial| partial.bound_kw = f64::INFINITY);
        next.retain(|partial| partial.bound_kw >= reachable_kw * (1.0 - 1e3 * ROUNDING));
        if next.len() > MOST_KEPT {
            let (_, first_dropped, _) =
                next.select_nth_unstable_by(MOST_KEPT, |a, b| b.bound_kw.total_cmp(&a.bound_kw));
            dropped_kw = dropped_kw.max(first_dropped.bound_kw);
            next.truncate(MOST_KEPT);
            next.sort_by(|a, b| a.total.cost.total_cmp(&b.total.cost));
        }
        ways.push(next.iter().map(|partial| partial.way).collect_vec());
        kept = next;
    }
    let (mut place, total) = (kept.len() - 1, kept[kept.len() - 1].total);
    let mut chosen = vec![None; feeders.len()];
    for (chosen, ways) in chosen.iter_mut().zip(&ways).rev() {
        (place, *chosen) = (ways[place].0 as usize, ways[place].1.map(|offer| offer as usize));
    }
    Allocation { chosen, total, guaranteed_kw_at_most: dropped_kw.max(total.guaranteed_kw) }
}

fn extensions(kept: &[Partial], offers: &[Offer], budget: f64) -> Vec<Partial> {
    let choices = [(None, Offer::default())].into_iter().chain((0..).map(Some).zip(offers.iter().copied()));
    let extend = |(offer, own): (Option<u32>, Offer)| {
        let partials = (0..).zip(kept).map(move |(place, partial)| Partial {
            total: partial.total.plus(own),
            way: (place, offer),
            bound_kw: 0.0,
        });
        partials.take_while(move |partial| partial.total.cost <= budget)
    };
    unbeaten(choices.collect(), |choice| choice.1).into_iter().flat_map(extend).collect()
}

/// By rising cost, those that guarantee more than all that cost no more.
fn unbeaten<T>(mut items: Vec<T>, offer: impl Fn(&T) -> Offer) -> Vec<T> {
    items.sort_by(|a, b| {
        let (a, b) = (offer(a), offer(b));
        a.cost.total_cmp(&b.cost).then(b.guaranteed_kw.total_cmp(&a.guaranteed_kw))
    });
    items.dedup_by(|dearer, kept| offer(dearer).guaranteed_kw <= offer(kept).guaranteed_kw * (1.0 + ROUNDING));
    items
}

/// From no plan along the concave hull of one feeder's offers. Each step buys less for its cost than the one before.
fn steps(offers: &[Offer]) -> Vec<Offer> {
    let mut hull = vec![Offer::default()];
    for offer in unbeaten(offers.to_vec(), |offer| *offer).into_iter().filter(|offer| offer.guaranteed_kw > 0.0) {
        while let [.., before, last] = hull[..]
            && offer.rise_from(last).kw_for_its_cost() >= last.rise_from(before).kw_for_its_cost()
        {
            hull.pop();
        }
        hull.push(offer);
    }
    hull.into_iter().tuple_windows().map(|(lower, higher): (_, Offer)| higher.rise_from(lower)).collect()
}

/// The running sums of some feeders' steps, the best for its cost first.
struct Relaxation(Vec<Offer>);

impl Relaxation {
    fn of(steps: impl Iterator<Item = Offer>) -> Self {
        let mut sums = vec![Offer::default()];
        steps.for_each(|step| sums.push(sums[sums.len() - 1].plus(step)));
        Self(sums)
    }

    /// What `money` surely buys, and what it cannot exceed.
    ///
    /// **Claim.** *Proof:* the whole steps that fit are a real choice, since a feeder's come in their own order. With a part of
    /// the next they solve the relaxation in which a feeder may mix its offers, as every offer lies under its hull.
    fn within(&self, money: f64) -> [f64; 2] {
        let whole = |money: f64| self.0.partition_point(|sum| sum.cost <= money).max(1) - 1;
        // A sum in another order must still fit.
        let (sure, last) = (whole(money * (1.0 - 1e3 * ROUNDING)), whole(money));
        let part = |next: &Offer| (money - self.0[last].cost) * next.rise_from(self.0[last]).kw_for_its_cost();
        [self.0[sure].guaranteed_kw, self.0[last].guaranteed_kw + self.0.get(last + 1).map_or(0.0, part)]
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::testing::seeds;

    fn sum(feeders: &[Vec<Offer>], chosen: &[Option<usize>]) -> Offer {
        let offers = feeders.iter().zip(chosen).filter_map(|(offers, chosen)| Some(offers[(*chosen)?]));
        offers.fold(Offer::default(), Offer::plus)
    }

    #[test]
    fn the_choice_is_the_best_and_then_the_cheapest_of_all() {
        for seed in seeds(2000) {
            let random = &mut Rng::with_seed(seed);
            // Few values, so that ties, free plans and exact fits are common.
            let offer = |random: &mut Rng| Offer { cost: random.u8(..9).into(), guaranteed_kw: random.u8(..12).into() };
            let feeder = |random: &mut Rng| (0..random.usize(..4)).map(|_| offer(random)).collect_vec();
            let feeders = (0..random.usize(1..6)).map(|_| feeder(random)).collect_vec();
            let budget = f64::from(random.u8(..25));
            let choices = feeders.iter().map(|offers| (0..=offers.len()).map(|place| place.checked_sub(1)));
            let totals = choices.multi_cartesian_product().map(|chosen| sum(&feeders, &chosen));
            let best = totals
                .filter(|total| total.cost <= budget)
                .max_by_key(|total| (total.guaranteed_kw as i32, -total.cost as i32));
            let found = allocate(&feeders, budget);
            assert_eq!((Some(found.total), Some(sum(&feeders, &found.chosen))), (best, best), "seed {seed}");
            assert_eq!(found.guaranteed_kw_at_most, found.total.guaranteed_kw);
        }
    }

    #[test]
    fn many_feeders_agree_with_a_table_over_whole_costs() {
        let (random, budget) = (&mut Rng::with_seed(1), 9000);
        let mut feeder = |_| {
            let (load_kw, mut cost) = (500.0 + 9000.0 * random.f64(), 0);
            [0.6, 0.7, 0.8, 0.9]
                .map(|target| Offer {
                    guaranteed_kw: target * load_kw,
                    cost: {
                        cost += random.u8(..30);
                        cost.into()
                    },
                })
                .to_vec()
        };
        let feeders = (0..500).map(&mut feeder).collect_vec();
        let mut most_kw = vec![0.0; budget + 1];
        for (offers, money) in feeders.iter().cartesian_product((0..=budget).rev()) {
            let with = |offer: &Offer| Some(most_kw[money.checked_sub(offer.cost as usize)?] + offer.guaranteed_kw);
            most_kw[money] = offers.iter().filter_map(with).fold(most_kw[money], f64::max);
        }
        let found = allocate(&feeders, budget as f64);
        assert!(found.total.cost <= budget as f64 && found.total == sum(&feeders, &found.chosen));
        assert!((found.total.guaranteed_kw - most_kw[budget]).abs() < 1e-4, "{:?} {}", found.total, most_kw[budget]);
    }

    #[test]
    fn costs_in_proportion_to_loads_give_bounds() {
        let random = &mut Rng::with_seed(1);
        let feeders =
            (0..40).map(|_| 1.0 + random.f64()).map(|cost| vec![Offer { cost, guaranteed_kw: cost }]).collect_vec();
        let Allocation { total, guaranteed_kw_at_most, chosen } = allocate(&feeders, 30.0);
        assert!(total == sum(&feeders, &chosen) && (29.99..30.0).contains(&total.cost), "{total:?}");
        assert!((guaranteed_kw_at_most - 30.0).abs() < 1e-9);
    }
}
