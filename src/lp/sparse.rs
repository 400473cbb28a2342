//! SoPlex, through SCIP's LP interface. It keeps its basis while columns, rows and bounds change.
//!
//! It is told of new columns and rows when it is next used. After any failure it is dropped, and loaded afresh.
#![allow(unsafe_code)]

use std::ffi::c_int;
use std::ptr::{null, null_mut};

use index_vec::IndexVec;
use itertools::Itertools;
use russcip::ffi;

use super::program::{Column, FEASIBLE, Program, RowId};

/// The clock is read this often. Pausing by count, and not by time, keeps the pivots the same from run to run.
const PIVOTS_BETWEEN_CHECKS: usize = 500;
/// A solve that takes this many pivots for each row and column is cycling.
const MOST_PIVOTS_PER_DIMENSION: usize = 50;

/// A column with its least and greatest value.
pub type Bound = (Column, f64, f64);

pub struct Sparse {
    soplex: Option<SoPlex>,
    /// SoPlex minimises the gains times minus this.
    scale: f64,
    pub solution: Solution,
    pub pivots: usize,
}

/// What SoPlex says at the end of a solve.
#[derive(Default)]
pub struct Solution {
    pub is_optimal: bool,
    /// Whether the prices are meant to prove that nothing is feasible.
    pub is_ray: bool,
    pub values: IndexVec<Column, f64>,
    pub prices: IndexVec<RowId, f64>,
}

pub struct SoPlex {
    lpi: *mut ffi::SCIP_LPI,
    columns: usize,
    rows: usize,
    pivots: usize,
}

// SAFETY: an instance shares nothing with any other, and is bound to no thread.
unsafe impl Send for SoPlex {}

/// The copy is loaded afresh.
impl Clone for Sparse {
    fn clone(&self) -> Self {
        Self::new(self.scale)
    }
}

fn checked(code: ffi::SCIP_RETCODE) -> Option<()> {
    (code == ffi::SCIP_Retcode_SCIP_OKAY).then_some(())
}

// SAFETY, for every call in this file: `lpi` is alive until `drop`, and each array is as long as the count passed with it,
// or as the columns or rows that have been loaded.
impl Sparse {
    pub fn new(scale: f64) -> Self {
        Self { soplex: None, scale, solution: Solution::default(), pivots: 0 }
    }

    /// Does `task` on SoPlex, once that has all of the program.
    pub fn with<T>(&mut self, program: &Program, task: impl FnOnce(&mut SoPlex) -> Option<T>) -> Option<T> {
        let mut soplex = self.soplex.take().or_else(SoPlex::new)?;
        let result = soplex.load(program, self.scale).and_then(|()| task(&mut soplex));
        self.pivots += std::mem::take(&mut soplex.pivots);
        self.soplex = result.is_some().then_some(soplex);
        result
    }

    /// The rows that are kept, in their new order.
    pub fn delete_rows(&mut self, program: &Program, is_deleted: impl Fn(RowId) -> bool) -> IndexVec<RowId, RowId> {
        let mut places: IndexVec<RowId, c_int> = program.rows.indices().map(|row| is_deleted(row).into()).collect();
        let kept = program.rows.indices().filter(|&row| !is_deleted(row)).collect_vec();
        self.with(program, |soplex| {
            soplex.rows = kept.len();
            checked(unsafe { ffi::SCIPlpiDelRowset(soplex.lpi, places.raw.as_mut_ptr()) })
        });
        kept.into_iter().sorted_by_key(|&row| places[row]).collect()
    }

    pub fn solve(&mut self, program: &Program, useless: f64, must_stop: impl Fn() -> bool) -> bool {
        let scale = self.scale;
        let solution = self.with(program, |soplex| {
            let cutoff = (-useless * scale).min(unsafe { ffi::SCIPlpiInfinity(soplex.lpi) });
            checked(unsafe { ffi::SCIPlpiSetRealpar(soplex.lpi, ffi::SCIP_LPParam_SCIP_LPPAR_OBJLIM, cutoff) })?;
            match soplex.pivot_to_the_end(&must_stop) {
                Some(solution) if must_stop() || unsafe { ffi::SCIPlpiIsStable(soplex.lpi) } != 0 => Some(solution),
                _ => soplex.forget_basis().and_then(|()| soplex.pivot_to_the_end(&must_stop)),
            }
        });
        self.solution = solution.unwrap_or_default();
        self.solution.prices.iter_mut().for_each(|price| *price /= -scale);
        #[cfg(test)]
        super::lies::spoil(&mut self.solution);
        self.solution.is_optimal
    }

    pub fn guess_gains(&mut self, program: &Program, changes: &[Vec<Bound>], pivots: usize) -> Option<Vec<f64>> {
        let scale = self.scale;
        self.with(program, |soplex| {
            let (lpi, [mut columns, mut rows]) =
                (soplex.lpi, [soplex.columns, soplex.rows].map(|count| vec![0; count]));
            checked(unsafe { ffi::SCIPlpiGetBase(lpi, columns.as_mut_ptr(), rows.as_mut_ptr()) })?;
            let guess = |change: &Vec<Bound>| {
                let mut cost = f64::INFINITY;
                soplex.set_bounds(change)?;
                if soplex.pivot(pivots).is_some() && unsafe { ffi::SCIPlpiIsPrimalInfeasible(lpi) } == 0 {
                    checked(unsafe { ffi::SCIPlpiGetObjval(lpi, &mut cost) })?;
                }
                let undone =
                    change.iter().map(|&(column, ..)| (column, program.columns[column].0, program.columns[column].1));
                soplex.set_bounds(&undone.collect_vec())?;
                checked(unsafe { ffi::SCIPlpiSetBase(lpi, columns.as_ptr(), rows.as_ptr()) }).map(|()| -cost / scale)
            };
            changes.iter().map(guess).collect()
        })
    }
}

impl SoPlex {
    fn new() -> Option<Self> {
        let (mut lpi, sense) = (null_mut(), ffi::SCIP_ObjSen_SCIP_OBJSEN_MINIMIZE);
        checked(unsafe { ffi::SCIPlpiCreate(&mut lpi, null_mut(), c"lp".as_ptr(), sense) })?;
        let this = Self { lpi, columns: 0, rows: 0, pivots: 0 };
        for (parameter, value) in [
            (ffi::SCIP_LPParam_SCIP_LPPAR_PRESOLVING, 0),
            (ffi::SCIP_LPParam_SCIP_LPPAR_SCALING, 0),
            (ffi::SCIP_LPParam_SCIP_LPPAR_TIMING, 0),
            (ffi::SCIP_LPParam_SCIP_LPPAR_PRICING, ffi::SCIP_Pricing_SCIP_PRICING_DEVEX as c_int),
        ] {
            checked(unsafe { ffi::SCIPlpiSetIntpar(lpi, parameter, value) })?;
        }
        for tolerance in [ffi::SCIP_LPParam_SCIP_LPPAR_FEASTOL, ffi::SCIP_LPParam_SCIP_LPPAR_DUALFEASTOL] {
            checked(unsafe { ffi::SCIPlpiSetRealpar(lpi, tolerance, FEASIBLE) })?;
        }
        Some(this)
    }

    fn load(&mut self, Program { columns, rows }: &Program, scale: f64) -> Option<()> {
        let (lpi, infinity) = (self.lpi, unsafe { ffi::SCIPlpiInfinity(self.lpi) });
        for (min, max, gain) in &columns.raw[std::mem::replace(&mut self.columns, columns.len())..] {
            let cost = -gain * scale;
            #[cfg(test)]
            let cost = super::lies::cost(cost);
            checked(unsafe { ffi::SCIPlpiAddCols(lpi, 1, &cost, min, max, null_mut(), 0, null(), null(), null()) })?;
        }
        for (min, terms, max) in &rows.raw[std::mem::replace(&mut self.rows, rows.len())..] {
            let terms =
                terms.iter().filter(|term| term.1 != 0.0).map(|&(column, factor)| (column.raw() as c_int, factor));
            let (columns, factors): (Vec<_>, Vec<_>) = terms.unzip();
            let (min, max, count) = (min.max(-infinity), max.min(infinity), columns.len() as c_int);
            checked(unsafe {
                ffi::SCIPlpiAddRows(lpi, 1, &min, &max, null_mut(), count, &0, columns.as_ptr(), factors.as_ptr())
            })?;
        }
        Some(())
    }

    pub fn set_bounds(&mut self, bounds: &[Bound]) -> Option<()> {
        let (columns, mins, maxs): (Vec<_>, Vec<_>, Vec<_>) =
            bounds.iter().map(|&(column, min, max)| (column.raw() as c_int, min, max)).collect();
        if columns.is_empty() {
            return Some(());
        }
        let count = columns.len() as c_int;
        checked(unsafe { ffi::SCIPlpiChgBounds(self.lpi, count, columns.as_ptr(), mins.as_ptr(), maxs.as_ptr()) })
    }

    pub fn forget_basis(&mut self) -> Option<()> {
        checked(unsafe { ffi::SCIPlpiClearState(self.lpi) })
    }

    fn pivot_to_the_end(&mut self, must_stop: impl Fn() -> bool) -> Option<Solution> {
        let mut rounds = 0..=MOST_PIVOTS_PER_DIMENSION * (self.columns + self.rows) / PIVOTS_BETWEEN_CHECKS;
        while !must_stop() {
            rounds.next().and_then(|_| self.pivot(PIVOTS_BETWEEN_CHECKS))?;
            let is = |test: unsafe extern "C" fn(_) -> std::ffi::c_uint| unsafe { test(self.lpi) } != 0;
            let (is_optimal, is_ray) = (is(ffi::SCIPlpiIsOptimal), is(ffi::SCIPlpiIsPrimalInfeasible));
            if !is_optimal && !is_ray && !is(ffi::SCIPlpiIsObjlimExc) {
                is(ffi::SCIPlpiIsIterlimExc).then_some(())?;
                continue;
            }
            let (mut values, mut prices) = (vec![0.0; self.columns], vec![0.0; self.rows]);
            let (to_values, to_prices) = (values.as_mut_ptr(), prices.as_mut_ptr());
            if !is_ray {
                checked(unsafe {
                    ffi::SCIPlpiGetSol(self.lpi, null_mut(), to_values, to_prices, null_mut(), null_mut())
                })?;
            } else if is(ffi::SCIPlpiHasDualRay) {
                checked(unsafe { ffi::SCIPlpiGetDualfarkas(self.lpi, to_prices) })?;
            }
            return Some(Solution { is_optimal, is_ray, values: values.into(), prices: prices.into() });
        }
        Some(Solution::default())
    }

    fn pivot(&mut self, most: usize) -> Option<()> {
        let mut pivots = 0;
        checked(unsafe { ffi::SCIPlpiSetIntpar(self.lpi, ffi::SCIP_LPParam_SCIP_LPPAR_LPITLIM, most as c_int) })?;
        checked(unsafe { ffi::SCIPlpiSolveDual(self.lpi) })?;
        checked(unsafe { ffi::SCIPlpiGetIterations(self.lpi, &mut pivots) })?;
        self.pivots += pivots as usize;
        Some(())
    }
}

impl Drop for SoPlex {
    fn drop(&mut self) {
        // A failure here can only leak.
        unsafe { ffi::SCIPlpiFree(&mut self.lpi) };
    }
}
