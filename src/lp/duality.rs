//! The judge of an LP: what any prices on its rows prove, by weak duality. Nothing rests on how they were found.
//!
//! **Claim.** For any prices y, no x within its bounds that meets `l ≤ Ax ≤ u` gains more than
//! `Σᵢ max(yᵢlᵢ, yᵢuᵢ) + Σⱼ max(dⱼ minⱼ, dⱼ maxⱼ)`, where `d = c − Aᵀy`. *Proof:* `cᵀx = yᵀAx + dᵀx`, and each term is at
//! most its greatest. With no gains, a negative bound shows that there is no such x.
//!
//! **Premise.** Every variable is bounded, or the bound is infinite.

use super::program::{Program, RowId};

/// Whether `ray`, with either sign, proves that no point is feasible.
pub fn is_infeasible(program: &Program, ray: impl Fn(RowId) -> f64) -> bool {
    [1.0, -1.0].into_iter().any(|sign| weak_duality(program, 0.0, |row| sign * ray(row)).0 < 0.0)
}

/// The bound on `weight` times the gain, and the reduced gains d. Each is moved to the safe side by the most that rounding
/// can have changed it: a sum of n products is off by less than n·ε times the sum of their sizes.
pub fn weak_duality(program: &Program, weight: f64, price: impl Fn(RowId) -> f64) -> (f64, impl Iterator<Item = f64>) {
    let mut reduced: Vec<_> =
        program.columns.iter().map(|column| (weight * column.2, weight * column.2.abs())).collect();
    let (mut bound, mut size, mut count) = (0.0, 0.0, 1.0);
    for (row, (min, terms, max)) in program.rows.iter_enumerated() {
        // A price that points to an infinite side, or is no number, counts as zero.
        let price = price(row);
        let term = price * if price < 0.0 { min } else { max };
        if price != 0.0 && term.is_finite() {
            (bound, size, count) = (bound + term, size + term.abs(), count + 1.0);
            for &(column, factor) in terms.iter() {
                let (gain, size) = &mut reduced[column.index()];
                (*gain, *size) = (*gain - price * factor, *size + (price * factor).abs());
            }
        }
    }
    let rounding = count * f64::EPSILON;
    for (&(min, max, _), &(gain, own_size)) in program.columns.iter().zip(&reduced) {
        let at = |value: f64| gain * value + rounding * own_size * value.abs();
        let term = at(min).max(at(max));
        (bound, size, count) = (bound + term, size + term.abs(), count + f64::from(term != 0.0));
    }
    let bound = bound + count * f64::EPSILON * size;
    let surely = move |(gain, size): (f64, f64)| (gain.abs() - rounding * size).max(0.0).copysign(gain);
    (if bound.is_nan() { f64::INFINITY } else { bound }, reduced.into_iter().map(surely))
}
