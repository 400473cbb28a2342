//! Line codes.

use itertools::iproduct;
use num_complex::Complex64;

use super::syntax::{self, Parsed};
use crate::import::grid::{LEAST_CABLE_NF_PER_KM, LEAST_CABLE_NF_PER_OHM};
use crate::import::phases::Matrix;

pub const MOST_CONDUCTORS: usize = 24;
/// At 60 Hz.
const NF_PER_MICROSIEMENS: f64 = 2.65;

/// What a line code holds, and what a line may state for itself: ohms per unit of length.
#[derive(Clone, Debug)]
pub struct LineCode {
    pub conductors: usize,
    positive: Complex64,
    zero: Complex64,
    /// Overrides the sequence values.
    matrix: Option<Matrix>,
    neutral: Option<usize>,
    pub unit_metres: Option<f64>,
    pub amps: Option<f64>,
    /// The frequency at which its reactances hold, if not the circuit's.
    base_hertz: Option<f64>,
    /// Of the first conductor, for each unit of length.
    nanofarads: Option<f64>,
    /// What its `linetype` or its name says.
    pub is_buried: Option<bool>,
}

impl Default for LineCode {
    /// OpenDSS's own defaults, for a typical overhead line in ohms per 1,000 ft.
    fn default() -> Self {
        let (positive, zero) = (Complex64::new(0.058, 0.1206), Complex64::new(0.1784, 0.4047));
        Self {
            conductors: 3,
            positive,
            zero,
            matrix: None,
            neutral: None,
            unit_metres: None,
            amps: None,
            base_hertz: None,
            nanofarads: None,
            is_buried: None,
        }
    }
}

impl LineCode {
    pub fn set(&mut self, property: &str, value: &str) -> Parsed<()> {
        match property {
            "phases" if self.matrix.is_some() && syntax::count(value, MOST_CONDUCTORS)? != self.conductors => {
                return Err(format!("the impedance matrix given before it has {} phases", self.conductors));
            }
            "nphases" | "phases" => {
                self.conductors = syntax::count(value, MOST_CONDUCTORS)?;
                self.matrix.take_if(|matrix| matrix.0.len() != self.conductors);
            }
            "r1" => self.sequence()[0].re = syntax::number(value)?,
            "x1" => self.sequence()[0].im = syntax::number(value)?,
            "r0" => self.sequence()[1].re = syntax::number(value)?,
            "x0" => self.sequence()[1].im = syntax::number(value)?,
            "rmatrix" => self.set_matrix(value, |cell, ohm| cell.re = ohm)?,
            "xmatrix" => self.set_matrix(value, |cell, ohm| cell.im = ohm)?,
            "units" => self.unit_metres = syntax::unit_metres(value)?,
            "normamps" => self.amps = Some(syntax::number(value)?),
            "basefreq" => self.base_hertz = Some(syntax::positive(value)?),
            "linetype" => self.is_buried = Some(is_buried_type(value)),
            // Capacitance only tells a cable, so a value that cannot be read does no harm.
            "c1" | "cmatrix" => self.nanofarads = first_number(value),
            "b1" => self.nanofarads = first_number(value).map(|microsiemens| microsiemens * NF_PER_MICROSIEMENS),
            // `Save Circuit` writes 0 for none.
            "neutral" if syntax::number(value)? <= 0.0 => self.neutral = None,
            "neutral" => self.neutral = Some(syntax::count(value, self.conductors)? - 1),
            "kron" if syntax::flag(value)? && self.matrix.is_some() && self.conductors > 1 => {
                let neutral = self.neutral.take().unwrap_or(usize::MAX).min(self.conductors - 1);
                self.matrix = Some(self.matrix().without(neutral));
                self.conductors -= 1;
            }
            _ => {}
        }
        Ok(())
    }

    /// Gives every conductor the same impedance, and no coupling.
    pub fn set_uniform(&mut self, ohm: Complex64) {
        self.sequence().into_iter().for_each(|value| *value = ohm);
    }

    fn sequence(&mut self) -> [&mut Complex64; 2] {
        self.matrix = None;
        [&mut self.positive, &mut self.zero]
    }

    /// From a lower triangle or a whole matrix, with or without `|` between its rows.
    fn set_matrix(&mut self, value: &str, set: fn(&mut Complex64, f64)) -> Parsed<()> {
        let size = self.conductors;
        let mut rows = value.split('|').map(syntax::numbers).collect::<Parsed<Vec<_>>>()?;
        if let [flat] = &rows[..] {
            let start = |row: usize| if flat.len() == size * size { row * size } else { row * (row + 1) / 2 };
            rows = (0..size).map(|row| flat.iter().skip(start(row)).take(row + 1).copied().collect()).collect();
        }
        let mut matrix = self.matrix();
        for (row, column) in iproduct!(0..size, 0..size) {
            let ohm = rows.get(row.max(column)).and_then(|cells| cells.get(row.min(column)));
            set(&mut matrix.0[row][column], *ohm.ok_or_else(|| format!("the matrix is too small for {size} phases"))?);
        }
        self.matrix = Some(matrix);
        Ok(())
    }

    pub fn matrix_at(&self, hertz: f64) -> Matrix {
        let mut matrix = self.matrix();
        matrix.0.iter_mut().flatten().for_each(|cell| cell.im *= hertz / self.base_hertz.unwrap_or(hertz));
        matrix
    }

    pub fn has_capacitance_of_a_cable(&self) -> bool {
        let x_ohm = self.matrix().0[0][0].im;
        self.nanofarads.is_some_and(|nf| match self.unit_metres {
            Some(metres) => 1000.0 * nf / metres >= LEAST_CABLE_NF_PER_KM,
            None => x_ohm > 0.0 && nf / x_ohm >= LEAST_CABLE_NF_PER_OHM,
        })
    }

    pub fn matrix(&self) -> Matrix {
        // OpenDSS gives a lone conductor the positive-sequence value.
        let zero = if self.conductors == 1 { self.positive } else { self.zero };
        self.matrix.clone().unwrap_or_else(|| Matrix::of_sequences(self.conductors, self.positive, zero))
    }
}

fn first_number(list: &str) -> Option<f64> {
    syntax::words(list.split('|').next()?).first()?.parse().ok()
}

/// Whether a `linetype`, or a name such as `UG_1/0AL`, says underground.
pub fn is_buried_type(name: &str) -> bool {
    let is_buried = |word: &str| ["ug", "urd", "underground"].iter().any(|known| word.eq_ignore_ascii_case(known));
    name.split(|c: char| !c.is_alphabetic()).any(is_buried)
}
