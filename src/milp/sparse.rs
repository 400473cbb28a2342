//! A sparse LP that keeps its basis while columns, rows and bounds change: SoPlex, through SCIP's LP interface.
//!
//! It keeps its own copy of the LP, against which `judge::lp` checks what SoPlex says. It gives out no objective value.
#![allow(unsafe_code)]

use std::ffi::c_int;
use std::ptr::{null, null_mut};

use index_vec::IndexVec;
use itertools::Itertools;
use russcip::ffi;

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

/// Its least value, its terms and its greatest value.
pub type Row = (f64, Vec<(Column, f64)>, f64);

/// Minimises.
pub struct SparseLp {
    lpi: *mut ffi::SCIP_LPI,
    /// Each with its least and greatest value, and its cost.
    columns: IndexVec<Column, (f64, f64, f64)>,
    rows: Vec<Row>,
    pivots: usize,
}

// SAFETY: an instance shares nothing with any other, and is bound to no thread.
unsafe impl Send for SparseLp {}

/// How SoPlex says that a solve ended. Duals and rays are by row.
pub enum Ending {
    Optimal {
        values: IndexVec<Column, f64>,
        duals: Vec<f64>,
    },
    /// No feasible point costs less than the cutoff.
    CutOff {
        duals: Vec<f64>,
    },
    Infeasible {
        ray: Vec<f64>,
    },
}

/// Which columns and rows are basic.
pub struct Basis([Vec<c_int>; 2]);

fn checked(code: ffi::SCIP_RETCODE) -> Result<(), Halt> {
    super::scip::checked(code).map_err(|code| Halt::Failed(format!("the LP solver failed: {code:?}")))
}

// SAFETY, for every call below: `lpi` is alive until `drop`, and each array is as long as the count passed with it.
impl SparseLp {
    pub fn new() -> Result<Self, Halt> {
        let mut lpi = null_mut();
        checked(unsafe {
            ffi::SCIPlpiCreate(&mut lpi, null_mut(), c"lp".as_ptr(), ffi::SCIP_ObjSen_SCIP_OBJSEN_MINIMIZE)
        })?;
        let mut lp = Self { lpi, columns: IndexVec::new(), rows: Vec::new(), pivots: 0 };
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
        let seen = cost;
        #[cfg(test)]
        let seen = super::lies::cost(seen);
        checked(unsafe { ffi::SCIPlpiAddCols(self.lpi, 1, &seen, &min, &max, null_mut(), 0, null(), null(), null()) })?;
        Ok(self.columns.push((min, max, cost)))
    }

    pub fn columns(&self) -> &[(f64, f64, f64)] {
        &self.columns.raw
    }

    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    /// Either side may be infinite. No column may appear twice.
    pub fn add_row(&mut self, min: f64, terms: &[(Column, f64)], max: f64) -> Result<(), Halt> {
        self.rows.push((min, terms.to_vec(), max));
        let infinity = unsafe { ffi::SCIPlpiInfinity(self.lpi) };
        let (min, max) = (min.max(-infinity), max.min(infinity));
        let terms = terms.iter().filter(|term| term.1 != 0.0).map(|&(column, factor)| (column.raw() as c_int, factor));
        let (columns, factors): (Vec<_>, Vec<_>) = terms.unzip();
        let count = columns.len() as c_int;
        checked(unsafe {
            ffi::SCIPlpiAddRows(self.lpi, 1, &min, &max, null_mut(), count, &0, columns.as_ptr(), factors.as_ptr())
        })
    }

    /// Deletes some rows. Returns, for each old row, its new place if it has one.
    pub fn delete_rows(&mut self, is_deleted: impl Fn(usize) -> bool) -> Result<Vec<Option<usize>>, Halt> {
        let mut places: Vec<c_int> = (0..self.rows.len()).map(|row| is_deleted(row).into()).collect();
        checked(unsafe { ffi::SCIPlpiDelRowset(self.lpi, places.as_mut_ptr()) })?;
        let places: Vec<_> = places.into_iter().map(|place| usize::try_from(place).ok()).collect();
        let kept = places.iter().zip(self.rows.drain(..)).filter_map(|(&place, row)| Some((place?, row)));
        self.rows = kept.sorted_by_key(|kept| kept.0).map(|(_, row)| row).collect();
        Ok(places)
    }

    /// Each column with its least and greatest value.
    pub fn set_bounds(&mut self, bounds: impl Iterator<Item = (Column, f64, f64)>) -> Result<(), Halt> {
        let keep = |(column, min, max): (Column, f64, f64)| {
            (self.columns[column].0, self.columns[column].1) = (min, max);
            (column.raw() as c_int, min, max)
        };
        let (columns, mins, maxs): (Vec<_>, Vec<_>, Vec<_>) = bounds.map(keep).collect();
        if columns.is_empty() {
            return Ok(());
        }
        checked(unsafe {
            ffi::SCIPlpiChgBounds(self.lpi, columns.len() as c_int, columns.as_ptr(), mins.as_ptr(), maxs.as_ptr())
        })
    }

    /// Rows and columns together, which the cost of a pivot follows.
    pub fn dimension(&self) -> usize {
        self.rows.len() + self.columns.len()
    }

    /// All that it has made.
    pub fn pivots(&self) -> usize {
        self.pivots
    }

    /// It may stop once no feasible point seems to cost less than `cutoff`.
    pub fn solve(&mut self, cutoff: f64, watch: &Watch) -> Result<Ending, Halt> {
        let cutoff = cutoff.min(unsafe { ffi::SCIPlpiInfinity(self.lpi) });
        checked(unsafe { ffi::SCIPlpiSetRealpar(self.lpi, ffi::SCIP_LPParam_SCIP_LPPAR_OBJLIM, cutoff) })?;
        let ending = match self.pivot_to_the_end(watch) {
            Ok(ending) if unsafe { ffi::SCIPlpiIsStable(self.lpi) } != 0 => Ok(ending),
            Ok(_) | Err(Halt::Failed(_)) => self.forget_basis().and_then(|()| self.pivot_to_the_end(watch)),
            halted => halted,
        };
        #[cfg(test)]
        let ending = ending.map(super::lies::ending);
        ending
    }

    /// Numerical trouble seldom outlives the basis.
    pub fn forget_basis(&mut self) -> Result<(), Halt> {
        checked(unsafe { ffi::SCIPlpiClearState(self.lpi) })
    }

    fn pivot_to_the_end(&mut self, watch: &Watch) -> Result<Ending, Halt> {
        self.set(ffi::SCIP_LPParam_SCIP_LPPAR_LPITLIM, PIVOTS_BETWEEN_CHECKS)?;
        for _ in 0..=MOST_PIVOTS_PER_DIMENSION * self.dimension() / PIVOTS_BETWEEN_CHECKS as usize {
            watch.check()?;
            self.pivot()?;
            if unsafe { ffi::SCIPlpiIsOptimal(self.lpi) } != 0 {
                return self.solution().map(|(values, duals)| Ending::Optimal { values, duals });
            } else if unsafe { ffi::SCIPlpiIsPrimalInfeasible(self.lpi) } != 0 {
                return self.ray().map(|ray| Ending::Infeasible { ray });
            } else if unsafe { ffi::SCIPlpiIsObjlimExc(self.lpi) } != 0 {
                return self.solution().map(|(_, duals)| Ending::CutOff { duals });
            } else if unsafe { ffi::SCIPlpiIsIterlimExc(self.lpi) } == 0 {
                break;
            }
        }
        Err(Halt::Failed("the LP solver did not converge".into()))
    }

    /// The values and the duals.
    fn solution(&self) -> Result<(IndexVec<Column, f64>, Vec<f64>), Halt> {
        let (mut values, mut duals) = (vec![0.0; self.columns.len()], vec![0.0; self.rows.len()]);
        checked(unsafe {
            ffi::SCIPlpiGetSol(self.lpi, null_mut(), values.as_mut_ptr(), duals.as_mut_ptr(), null_mut(), null_mut())
        })?;
        Ok((values.into(), duals))
    }

    /// All zero if SoPlex has none.
    fn ray(&self) -> Result<Vec<f64>, Halt> {
        let mut ray = vec![0.0; self.rows.len()];
        if unsafe { ffi::SCIPlpiHasDualRay(self.lpi) } != 0 {
            checked(unsafe { ffi::SCIPlpiGetDualfarkas(self.lpi, ray.as_mut_ptr()) })?;
        }
        Ok(ray)
    }

    /// Whether `values` keep their bounds and the rows, to within ten times the solver's own tolerance.
    pub fn is_feasible(&self, values: &IndexVec<Column, f64>) -> bool {
        let within =
            |min: f64, value: f64, max: f64| min - 10.0 * TOLERANCE <= value && value <= max + 10.0 * TOLERANCE;
        let activity = |terms: &[(Column, f64)]| terms.iter().map(|&(column, factor)| factor * values[column]).sum();
        self.columns.iter().zip(values).all(|(&(min, max, _), &value)| within(min, value, max))
            && self.rows.iter().all(|(min, terms, max)| within(*min, activity(terms), *max))
    }

    pub fn basis(&self) -> Result<Basis, Halt> {
        let [mut columns, mut rows] = [self.columns.len(), self.rows.len()].map(|count| vec![0; count]);
        checked(unsafe { ffi::SCIPlpiGetBase(self.lpi, columns.as_mut_ptr(), rows.as_mut_ptr()) })?;
        Ok(Basis([columns, rows]))
    }

    /// Does nothing if columns or rows have come or gone since.
    pub fn restore(&mut self, Basis([columns, rows]): &Basis) -> Result<(), Halt> {
        if (columns.len(), rows.len()) != (self.columns.len(), self.rows.len()) {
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
        // A failure here can only leak.
        unsafe { ffi::SCIPlpiFree(&mut self.lpi) };
    }
}
