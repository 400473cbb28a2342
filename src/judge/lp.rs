//! What an LP's duals prove, by weak duality on its original rows. Nothing rests on how they were found.
//!
//! **Claim.** For any duals y, no x within its bounds that meets `l ≤ Ax ≤ u` costs less than
//! `Σᵢ min(yᵢlᵢ, yᵢuᵢ) + Σⱼ min(dⱼ minⱼ, dⱼ maxⱼ)`, where `d = c − Aᵀy`. *Proof:* `cᵀx = yᵀAx + dᵀx`, and each term is
//! at least its least. With no costs, a positive bound shows that there is no such x.
//!
//! **Premise.** Every variable is bounded, or the bound is minus infinity.

use index_vec::{Idx, IndexVec};

use crate::milp::simplex::Lp;
use crate::milp::sparse::{Column, SparseLp};

pub struct Bound {
    /// No feasible point costs less.
    pub cost: f64,
    /// One that takes a column to its dearer end costs this much more for each unit, at least. Negative if that is the lower end.
    pub reduced_costs: IndexVec<Column, f64>,
}

pub fn least_cost(lp: &SparseLp, duals: &[f64]) -> Bound {
    let (cost, reduced_costs) = weak_duality(lp.columns().iter().copied(), priced_rows(lp, duals, 1.0));
    Bound { cost, reduced_costs: reduced_costs.collect() }
}

/// Whether `ray`, with either sign, proves that no point is feasible.
pub fn is_infeasible(lp: &SparseLp, ray: &[f64]) -> bool {
    let free = || lp.columns().iter().map(|&(min, max, _)| (min, max, 0.0));
    [1.0, -1.0].into_iter().any(|sign| weak_duality(free(), priced_rows(lp, ray, sign)).0 > 0.0)
}

/// No feasible point of the dense LP gains more, wherever its solve has got to.
pub fn most_gain(lp: &Lp) -> f64 {
    let columns = lp.columns().map(|(min, max, gain)| (min, max, -gain));
    -weak_duality(columns, lp.priced_rows().map(|(price, min, terms, max)| (-price, min, terms, max))).0
}

/// Its dual, its least value, its terms and its greatest value.
type PricedRow<'a, Variable> = (f64, f64, &'a [(Variable, f64)], f64);

fn priced_rows<'a>(lp: &'a SparseLp, duals: &'a [f64], sign: f64) -> impl Iterator<Item = PricedRow<'a, Column>> {
    lp.rows().iter().zip(duals).map(move |((min, terms, max), dual)| (sign * dual, *min, &terms[..], *max))
}

/// The bound and the reduced costs, each moved to the safe side by the most that rounding can have changed it. A sum of n
/// products is off by less than n·ε times the sum of their sizes.
fn weak_duality<'a, Variable: Idx>(
    columns: impl Iterator<Item = (f64, f64, f64)> + Clone,
    rows: impl Iterator<Item = PricedRow<'a, Variable>>,
) -> (f64, impl Iterator<Item = f64>) {
    let mut reduced: Vec<(f64, f64)> = columns.clone().map(|(_, _, cost)| (cost, cost.abs())).collect();
    let (mut bound, mut size, mut count) = (0.0, 0.0, 1.0);
    for (dual, min, terms, max) in rows {
        // A dual that points to an infinite side, or is no number, counts as zero.
        let term = dual * if dual > 0.0 { min } else { max };
        if dual != 0.0 && term.is_finite() {
            (bound, size, count) = (bound + term, size + term.abs(), count + 1.0);
            for &(variable, factor) in terms {
                let (cost, size) = &mut reduced[variable.index()];
                (*cost, *size) = (*cost - dual * factor, *size + (dual * factor).abs());
            }
        }
    }
    let rounding = count * f64::EPSILON;
    for ((min, max, _), &(cost, own_size)) in columns.zip(&reduced) {
        let at = |value: f64| cost * value - rounding * own_size * value.abs();
        let term = at(min).min(at(max));
        (bound, size, count) = (bound + term, size + term.abs(), count + f64::from(term != 0.0));
    }
    let bound = bound - count * f64::EPSILON * size;
    let surely = move |(cost, size): (f64, f64)| (cost.abs() - rounding * size).max(0.0).copysign(cost);
    (if bound.is_nan() { f64::NEG_INFINITY } else { bound }, reduced.into_iter().map(surely))
}
