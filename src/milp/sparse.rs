//! A sparse LP that keeps its basis while columns, rows and bounds change: SoPlex, through SCIP's LP interface.
#![allow(unsafe_code)]

use std::ffi::c_int;
use std::ptr::{null, null_mut};

use russcip::{Retcode, ffi};

use crate::watch::{Halt, Watch};

/// The clock is read this often. Pausing by count, and not by time, keeps the pivots the same from run to run.
const PIVOTS_BETWEEN_CHECKS: c_int = 500;
/// A solve that takes this many pivots for each row and column is cycling.
const MOST_PIVOTS_PER_DIMENSION: usize = 50;
/// Of rows and of reduced costs. Callers scale both to about one.
const TOLERANCE: f64 = 1e-9;

index_vec::define_index_type! {
    /// A variable of a sparse LP.
    pub struct Column = u32;
    DISABLE_MAX_INDEX_CHECK = true;
}

/// Minimises.
pub struct SparseLp {
    lpi: *mut ffi::SCIP_LPI,
    columns: usize,
    rows: usize,
    pivots: usize,
}

// SAFETY: an instance shares nothing with any other, and is bound to no thread.
unsafe impl Send for SparseLp {}

pub struct Optimum {
    pub objective: f64,
    pub values: index_vec::IndexVec<Column, f64>,
    pub reduced_costs: index_vec::IndexVec<Column, f64>,
    /// By row.
    pub duals: Vec<f64>,
}

/// Which columns and rows are basic.
pub struct Basis([Vec<c_int>; 2]);

fn checked(code: ffi::SCIP_RETCODE) -> Result<(), Halt> {
    match Retcode::from(code) {
        Retcode::Okay => Ok(()),
        code => Err(Halt::Failed(format!("the LP solver failed: {code:?}"))),
    }
}

// SAFETY, for every call below: `lpi` is alive until `drop`, and each array is as long as the count passed with it.
impl SparseLp {
    pub fn new() -> Result<Self, Halt> {
        let mut lpi = null_mut();
        checked(unsafe {
            ffi::SCIPlpiCreate(&mut lpi, null_mut(), c"lp".as_ptr(), ffi::SCIP_ObjSen_SCIP_OBJSEN_MINIMIZE)
        })?;
        let mut lp = Self { lpi, columns: 0, rows: 0, pivots: 0 };
        lp.set(ffi::SCIP_LPParam_SCIP_LPPAR_PRESOLVING, 0)?;
        lp.set(ffi::SCIP_LPParam_SCIP_LPPAR_SCALING, 0)?;
        lp.set(ffi::SCIP_LPParam_SCIP_LPPAR_TIMING, 0)?;
        lp.set(ffi::SCIP_LPParam_SCIP_LPPAR_PRICING, ffi::SCIP_Pricing_SCIP_PRICING_DEVEX as c_int)?;
        for tolerance in [ffi::SCIP_LPParam_SCIP_LPPAR_FEASTOL, ffi::SCIP_LPParam_SCIP_LPPAR_DUALFEASTOL] {
            checked(unsafe { ffi::SCIPlpiSetRealpar(lp.lpi, tolerance, TOLERANCE) })?;
        }
        Ok(lp)
    }

    fn set(&mut self, parameter: ffi::SCIP_LPPARAM, value: c_int) -> Result<(), Halt> {
        checked(unsafe { ffi::SCIPlpiSetIntpar(self.lpi, parameter, value) })
    }

    pub fn add_column(&mut self, min: f64, max: f64, cost: f64) -> Result<Column, Halt> {
        checked(unsafe { ffi::SCIPlpiAddCols(self.lpi, 1, &cost, &min, &max, null_mut(), 0, null(), null(), null()) })?;
        self.columns += 1;
        Ok(Column::new(self.columns - 1))
    }

    /// Either side may be infinite. No column may appear twice.
    pub fn add_row(&mut self, min: f64, terms: &[(Column, f64)], max: f64) -> Result<(), Halt> {
        let infinity = unsafe { ffi::SCIPlpiInfinity(self.lpi) };
        let (min, max) = (min.max(-infinity), max.min(infinity));
        let terms = terms.iter().filter(|term| term.1 != 0.0).map(|&(column, factor)| (column.raw() as c_int, factor));
        let (columns, factors): (Vec<_>, Vec<_>) = terms.unzip();
        let count = columns.len() as c_int;
        checked(unsafe {
            ffi::SCIPlpiAddRows(self.lpi, 1, &min, &max, null_mut(), count, &0, columns.as_ptr(), factors.as_ptr())
        })?;
        self.rows += 1;
        Ok(())
    }

    /// Deletes some rows. Returns, for each old row, its new place if it has one.
    pub fn delete_rows(&mut self, is_deleted: impl Fn(usize) -> bool) -> Result<Vec<Option<usize>>, Halt> {
        let mut places: Vec<c_int> = (0..self.rows).map(|row| is_deleted(row).into()).collect();
        checked(unsafe { ffi::SCIPlpiDelRowset(self.lpi, places.as_mut_ptr()) })?;
        self.rows = places.iter().filter(|&&place| place >= 0).count();
        Ok(places.into_iter().map(|place| usize::try_from(place).ok()).collect())
    }

    /// Each column with its least and greatest value.
    pub fn set_bounds(&mut self, bounds: impl Iterator<Item = (Column, f64, f64)>) -> Result<(), Halt> {
        let (columns, mins, maxs): (Vec<_>, Vec<_>, Vec<_>) =
            bounds.map(|(column, min, max)| (column.raw() as c_int, min, max)).collect();
        if columns.is_empty() {
            return Ok(());
        }
        checked(unsafe {
            ffi::SCIPlpiChgBounds(self.lpi, columns.len() as c_int, columns.as_ptr(), mins.as_ptr(), maxs.as_ptr())
        })
    }

    /// Rows and columns together, which the cost of a pivot follows.
    pub fn dimension(&self) -> usize {
        self.rows + self.columns
    }

    /// All that it has made.
    pub fn pivots(&self) -> usize {
        self.pivots
    }

    /// `None` if no feasible point costs less than `cutoff`.
    pub fn solve(&mut self, cutoff: f64, watch: &Watch) -> Result<Option<Optimum>, Halt> {
        checked(unsafe {
            ffi::SCIPlpiSetRealpar(
                self.lpi,
                ffi::SCIP_LPParam_SCIP_LPPAR_OBJLIM,
                cutoff.min(ffi::SCIPlpiInfinity(self.lpi)),
            )
        })?;
        self.pivot_to_the_end(watch).or_else(|halt| {
            watch.check().and(if matches!(halt, Halt::Failed(_)) { Ok(()) } else { Err(halt) })?;
            // Numerical trouble seldom outlives the basis.
            checked(unsafe { ffi::SCIPlpiClearState(self.lpi) })?;
            self.pivot_to_the_end(watch)
        })
    }

    fn pivot_to_the_end(&mut self, watch: &Watch) -> Result<Option<Optimum>, Halt> {
        self.set(ffi::SCIP_LPParam_SCIP_LPPAR_LPITLIM, PIVOTS_BETWEEN_CHECKS)?;
        for _ in 0..=MOST_PIVOTS_PER_DIMENSION * self.dimension() / PIVOTS_BETWEEN_CHECKS as usize {
            watch.check()?;
            self.pivot()?;
            if unsafe { ffi::SCIPlpiIsOptimal(self.lpi) } != 0 {
                return self.optimum().map(Some);
            } else if unsafe { ffi::SCIPlpiIsPrimalInfeasible(self.lpi) | ffi::SCIPlpiIsObjlimExc(self.lpi) } != 0 {
                return Ok(None);
            } else if unsafe { ffi::SCIPlpiIsIterlimExc(self.lpi) } == 0 {
                break;
            }
        }
        Err(Halt::Failed("the LP solver did not converge".into()))
    }

    fn optimum(&self) -> Result<Optimum, Halt> {
        let (mut objective, mut duals) = (0.0, vec![0.0; self.rows]);
        let [mut values, mut reduced] = [(); 2].map(|()| vec![0.0; self.columns]);
        checked(unsafe {
            ffi::SCIPlpiGetSol(
                self.lpi,
                &mut objective,
                values.as_mut_ptr(),
                duals.as_mut_ptr(),
                null_mut(),
                reduced.as_mut_ptr(),
            )
        })?;
        Ok(Optimum { objective, values: values.into(), reduced_costs: reduced.into(), duals })
    }

    pub fn basis(&self) -> Result<Basis, Halt> {
        let [mut columns, mut rows] = [self.columns, self.rows].map(|count| vec![0; count]);
        checked(unsafe { ffi::SCIPlpiGetBase(self.lpi, columns.as_mut_ptr(), rows.as_mut_ptr()) })?;
        Ok(Basis([columns, rows]))
    }

    /// Does nothing if columns or rows have come or gone since.
    pub fn restore(&mut self, Basis([columns, rows]): &Basis) -> Result<(), Halt> {
        if (columns.len(), rows.len()) != (self.columns, self.rows) {
            return Ok(());
        }
        checked(unsafe { ffi::SCIPlpiSetBase(self.lpi, columns.as_ptr(), rows.as_ptr()) })
    }

    /// No feasible point costs less than the dual simplex has reached after a few pivots. A guide, and no proof.
    pub fn estimate(&mut self, most_pivots: usize) -> Result<f64, Halt> {
        self.set(ffi::SCIP_LPParam_SCIP_LPPAR_LPITLIM, most_pivots as c_int)?;
        let mut objective = f64::INFINITY;
        if self.pivot().is_ok() && unsafe { ffi::SCIPlpiIsPrimalInfeasible(self.lpi) } == 0 {
            checked(unsafe { ffi::SCIPlpiGetObjval(self.lpi, &mut objective) })?;
        }
        Ok(objective)
    }

    fn pivot(&mut self) -> Result<(), Halt> {
        let mut pivots = 0;
        checked(unsafe { ffi::SCIPlpiSolveDual(self.lpi) })?;
        checked(unsafe { ffi::SCIPlpiGetIterations(self.lpi, &mut pivots) })?;
        self.pivots += pivots as usize;
        Ok(())
    }
}

impl Drop for SparseLp {
    fn drop(&mut self) {
        unsafe { ffi::SCIPlpiFree(&mut self.lpi) };
    }
}
