//! Both engines against SCIP, and their judge against what is true by hand.

use itertools::Itertools;

use super::lies::{self, Lie};
use super::*;
use crate::milp::{Expr, Model, SolveOptions, solve};
use crate::testing::watch;
use crate::watch::Problem;

#[test]
fn each_engine_agrees_with_scip_as_rows_arrive_and_bounds_move() {
    let engines = [Lp::dense(&watch()), Lp::growing(60, true, &watch()), Lp::sparse(&watch())];
    for (seed, mut lp) in (0..25).cartesian_product(engines) {
        let (mut random, mut model) = (fastrand::Rng::with_seed(seed), Model::default());
        let gains: Vec<f64> = (0..12).map(|_| f64::from(random.i8(-1..4))).collect();
        let ours: Vec<_> = gains.iter().map(|&gain| lp.variable(0.0, 1.0, gain)).collect();
        let theirs: Vec<Expr> = gains.iter().map(|_| model.continuous(0.0, 1.0)).collect();
        model.maximise(theirs.iter().zip(&gains).map(|(variable, &gain)| variable * gain).sum());
        let total = lp.row(0.0, ours.iter().map(|&column| (column, 1.0)).collect(), 12.0);
        for round in 0..4 {
            for _ in 0..3 {
                let row: Vec<f64> = gains.iter().map(|_| f64::from(random.i8(-2..4))).collect();
                let (min, max) = [(0.0, 0.0), (f64::NEG_INFINITY, 3.0), (-1.0, 2.0)][random.usize(..3)];
                lp.row(min, ours.iter().copied().zip(row.iter().copied()).collect(), max);
                model.between(min, theirs.iter().zip(&row).map(|(variable, &a)| variable * a).sum(), max);
            }
            lp.set_bounds(&[(ours[round], 0.0, 0.25)]);
            model.leq(&theirs[round], 0.25);
            lp.set_row_max(total, 5.0 - round as f64);
            model.leq(theirs.iter().sum::<Expr>(), 5.0 - round as f64);
            let optimum = solve(&model, &SolveOptions::new(Problem::Response), &watch()).unwrap().bound;
            assert!(lp.most_gain() >= optimum - 1e-7, "a bound holds before the solve too");
            assert!(lp.solve(f64::NEG_INFINITY) && lp.is_feasible());
            assert!((lp.gain() - optimum).abs() < 1e-6 && (lp.most_gain() - optimum).abs() < 1e-6, "seed {seed}");
        }
    }
}

/// The most of −2x − 3y with x + y ≥ 1.5 is −3.5.
fn covering(mut lp: Lp) -> (Lp, Column) {
    let [x, y] = [-2.0, -3.0].map(|gain| lp.variable(0.0, 1.0, gain));
    lp.row(1.5, vec![(x, 1.0), (y, 1.0)], f64::INFINITY);
    (lp, x)
}

#[test]
fn any_prices_give_a_bound_and_the_right_ones_give_the_optimum() {
    let (mut lp, x) = covering(Lp::sparse(&watch()));
    for (price, bound) in
        [(-3.0, -3.5), (-2.0, -3.0), (-4.0, -3.0), (1.0, 0.0), (f64::NAN, 0.0), (f64::NEG_INFINITY, 0.0)]
    {
        let found = duality::weak_duality(&lp.program, 1.0, |_| price).0;
        assert!(found >= bound && found < bound + 1e-12, "{found} with a price of {price}");
        assert!(!duality::is_infeasible(&lp.program, |_| price));
    }
    let reduced = duality::weak_duality(&lp.program, 1.0, |_| -3.0).1.collect_vec();
    assert!(reduced[0] <= 1.0 && reduced[0] > 1.0 - 1e-12 && reduced[1] == 0.0);
    lp.set_bounds(&[(x, 0.0, 0.0)]);
    assert!(duality::is_infeasible(&lp.program, |_| 1.0) && !duality::is_infeasible(&lp.program, |_| 0.0));
    assert!(!lp.solve(f64::NEG_INFINITY) && lp.most_gain() == f64::NEG_INFINITY);
}

#[test]
fn no_lie_of_the_engine_lowers_the_bound_or_passes_as_a_point() {
    for lie in [Lie::Costs, Lie::CutOff, Lie::Infeasible, Lie::Duals, Lie::Values] {
        for _ in 0..100 {
            let (mut lp, _) = covering(Lp::growing(0, true, &watch()));
            lies::telling(lie, || lp.solve(f64::NEG_INFINITY));
            assert!(lp.most_gain() >= -3.5 && lp.is_feasible() == (lie != Lie::Values), "{lie:?}");
        }
    }
}

#[test]
fn guesses_and_deleted_rows_leave_the_rest_of_the_lp_as_it_is() {
    for lp in [Lp::sparse(&watch()), Lp::default()] {
        let (mut lp, x) = covering(lp);
        let tighter = lp.row(0.0, vec![(x, 1.0)], 0.75);
        assert!(lp.solve(f64::NEG_INFINITY) && (lp.gain() + 3.75).abs() < 1e-9);
        assert_eq!(lp.delete_rows(|row| row == tighter).raw, [RowId::new(0)]);
        assert!(lp.solve(f64::NEG_INFINITY));
        assert_eq!(lp.guess_gains(&[vec![(x, 0.0, 0.5)], vec![(x, 0.0, 0.0)]], 10), [-4.0, f64::NEG_INFINITY]);
        assert!(lp.solve(f64::NEG_INFINITY) && (lp.most_gain() + 3.5).abs() < 1e-9);
    }
}
