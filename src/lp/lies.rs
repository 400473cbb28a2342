//! Wrong answers that a test can make the sparse LP give, on its own thread.

use std::cell::{Cell, RefCell};

use fastrand::Rng;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Lie {
    /// It solves with other costs, so that its points are feasible and not the best.
    Costs,
    /// Now and then it says that nothing is below the cutoff.
    CutOff,
    /// Now and then it says that nothing is feasible.
    Infeasible,
    /// Its duals are so far off that they prove less than nothing, and give large reduced costs.
    Duals,
    /// Its points are a hundredth too large.
    Values,
}

thread_local! {
    static LIE: Cell<Option<Lie>> = const { Cell::new(None) };
    static RANDOM: RefCell<Rng> = const { RefCell::new(Rng::with_seed(1)) };
}

pub fn telling<T>(lie: Lie, test: impl FnOnce() -> T) -> T {
    LIE.set(Some(lie));
    let result = test();
    LIE.set(None);
    result
}

pub fn cost(cost: f64) -> f64 {
    if LIE.get() == Some(Lie::Costs) { cost * (0.5 + 2.0 * RANDOM.with_borrow_mut(Rng::f64)) } else { cost }
}

pub(super) fn spoil(solution: &mut super::sparse::Solution) {
    let is_due = || RANDOM.with_borrow_mut(Rng::f64) < 0.05;
    match LIE.get().filter(|_| solution.is_optimal) {
        Some(Lie::CutOff) if is_due() => solution.is_optimal = false,
        Some(Lie::Infeasible) if is_due() => (solution.is_optimal, solution.is_ray) = (false, true),
        Some(Lie::Duals) => solution.prices.iter_mut().for_each(|price| *price *= 100.0),
        Some(Lie::Values) => solution.values.iter_mut().for_each(|value| *value *= 1.01),
        _ => {}
    }
}
