//! Series impedances of several conductors, by the modified Carson equations, and their balanced single-phase equivalent.

use std::f64::consts::PI;

use itertools::iproduct;
use num_complex::Complex64;

/// The geometric mean radius of a solid round conductor, as a share of its radius.
pub const GMR_PER_RADIUS: f64 = 0.7788;
const EARTH_OHM_METRES: f64 = 100.0;

/// In metres, and ohms per metre.
#[derive(Clone, Copy)]
pub struct Conductor {
    pub position: Complex64,
    pub r: f64,
    pub gmr: f64,
    /// Of a screen, which is its distance from the core inside it. Zero for a core.
    pub radius: f64,
}

/// A symmetric matrix of self and mutual impedances.
#[derive(Clone, Debug)]
pub struct Matrix(pub Vec<Vec<Complex64>>);

impl Matrix {
    pub fn from_fn(size: usize, cell: impl Fn(usize, usize) -> Complex64) -> Self {
        Self((0..size).map(|row| (0..size).map(|column| cell(row, column)).collect()).collect())
    }

    /// Of like conductors, from their positive- and zero-sequence impedances.
    pub fn of_sequences(size: usize, positive: Complex64, zero: Complex64) -> Self {
        let mutual = (zero - positive) / 3.0;
        Self::from_fn(size, |row, column| if row == column { positive + mutual } else { mutual })
    }

    /// Ohms per metre. `None` if a conductor has no size, or two are in one place.
    pub fn of_conductors(conductors: &[Conductor], hertz: f64) -> Option<Self> {
        let (earth_r, return_depth) = (PI * PI * hertz * 1e-7, 658.5 * (EARTH_OHM_METRES / hertz).sqrt());
        let matrix = Self::from_fn(conductors.len(), |row, column| {
            let (a, b) = (conductors[row], conductors[column]);
            let apart = (a.position - b.position).norm().max(a.radius).max(b.radius);
            let (r, distance) = if row == column { (a.r, a.gmr) } else { (0.0, apart) };
            Complex64::new(r + earth_r, 4e-7 * PI * hertz * (return_depth / distance).ln())
        });
        matrix.0.iter().flatten().all(|cell| cell.is_finite()).then_some(matrix)
    }

    /// Kron's reduction, which eliminates a conductor that is grounded at both ends.
    pub fn without(&self, grounded: usize) -> Self {
        let (z, kept) = (&self.0, |index: usize| index + usize::from(index >= grounded));
        Self::from_fn(z.len() - 1, |row, column| {
            let (row, column) = (kept(row), kept(column));
            let coupling = z[row][grounded] * z[grounded][column];
            z[row][column] - if coupling == Complex64::ZERO { coupling } else { coupling / z[grounded][grounded] }
        })
    }

    /// The matrix of the first `phases` conductors, the others being grounded.
    pub fn reduced_to(self, phases: usize) -> Self {
        (phases..self.0.len()).rev().fold(self, |matrix, grounded| matrix.without(grounded))
    }

    /// The three-phase line on which the same power, shared evenly among the conductors, causes the same drop.
    /// The two legs of a split-phase service are opposed; other phases are 120° apart.
    pub fn equivalent(&self, is_split_phase: bool) -> Complex64 {
        let size = self.0.len();
        let cosine = if is_split_phase && size == 2 { -1.0 } else { -0.5 };
        let weighted = |(row, column): (usize, usize)| self.0[row][column] * if row == column { 1.0 } else { cosine };
        iproduct!(0..size, 0..size).map(weighted).sum::<Complex64>() * 3.0 / (size * size) as f64
    }
}
