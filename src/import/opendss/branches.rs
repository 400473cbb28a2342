//! Lines, and the reactors and capacitors that may stand in series.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::geometry::{Geometries, Geometry};
use super::impedance::{LineCode, is_buried_type};
use super::nodes::Nodes;
use super::syntax::{self, Parsed, Terminal};
use crate::import::grid::SQRT_3;
use crate::import::phases::Matrix;

/// The line codes that the script has defined so far.
pub trait LineCodes: Geometries {
    fn line_code(&self, name: &str) -> Parsed<LineCode>;
}

#[derive(Clone, Debug, Default)]
pub struct Line {
    pub ends: [Terminal; 2],
    pub is_switch: bool,
    code: LineCode,
    /// Whether `code` is a line code's, and not the line's own.
    has_named_code: bool,
    geometry: Option<Geometry>,
    /// OpenDSS takes it as 1 when it is not given.
    length: Option<f64>,
    unit_metres: Option<f64>,
}

impl Line {
    pub fn set(&mut self, property: &str, value: &str, circuit: &impl LineCodes) -> Parsed<()> {
        match property {
            "bus1" => self.ends[0] = Terminal::parse(value)?,
            "bus2" => self.ends[1] = Terminal::parse(value)?,
            "length" => self.length = Some(syntax::number(value)?),
            "units" => {
                self.unit_metres = syntax::unit_metres(value)?;
                // A line's own impedances are per the first unit given after them. A later one is for its length alone.
                if !self.has_named_code {
                    self.code.unit_metres = self.unit_metres.and(self.code.unit_metres.or(self.unit_metres));
                }
            }
            "linecode" => {
                (self.code, self.has_named_code, self.geometry) = (circuit.line_code(value)?, true, None);
                self.code.is_buried = self.code.is_buried.or(is_buried_type(value).then_some(true));
            }
            "geometry" => self.geometry = Some(circuit.geometry("linegeometry", value)?),
            "spacing" | "wires" | "cncables" | "tscables" => {
                self.geometry.get_or_insert_default().set(property, value, circuit)?;
            }
            "switch" => {
                self.is_switch = syntax::flag(value)?;
                if self.is_switch {
                    // OpenDSS makes a switch a thousandth of a unit long, at 1 + j1 ohms a unit.
                    self.code.set_uniform(Complex64::new(1.0, 1.0));
                    (self.length, self.unit_metres, self.code.unit_metres, self.geometry) =
                        (Some(1e-3), None, None, None);
                    self.has_named_code = false;
                }
            }
            "r1" | "x1" | "r0" | "x0" | "rmatrix" | "xmatrix" => {
                (self.code.unit_metres, self.has_named_code, self.geometry) = (None, false, None);
                self.code.set(property, value)?;
            }
            _ => self.code.set(property, value)?,
        }
        Ok(())
    }

    /// Ohms of the whole length, for the conductors that are on phases.
    pub fn matrix(&self, hertz: f64, nodes: &Nodes) -> Parsed<Matrix> {
        let (mut matrix, per_metres) = match &self.geometry {
            Some(geometry) => (geometry.matrix(hertz)?, Some(1.0)),
            None => (self.code.matrix_at(hertz), self.code.unit_metres),
        };
        let units = self.length.unwrap_or(1.0) * self.unit_metres.zip(per_metres).map_or(1.0, |(own, per)| own / per);
        matrix.0.iter_mut().flatten().for_each(|cell| *cell *= units);
        let is_neutral = |conductor: &usize| !nodes.is_phase(&self.ends[0].bus, self.ends[0].node(*conductor));
        let neutrals = (0..matrix.0.len()).rev().filter(is_neutral).take(matrix.0.len() - 1);
        Ok(neutrals.fold(matrix, |matrix, neutral| matrix.without(neutral)))
    }

    pub fn conductors(&self) -> usize {
        self.geometry.as_ref().map_or(self.code.conductors, |geometry| geometry.phases)
    }

    pub fn is_buried(&self) -> bool {
        let by_make = || self.geometry.as_ref().map_or(self.code.has_capacitance_of_a_cable(), Geometry::is_buried);
        !self.is_switch && self.code.is_buried.unwrap_or_else(by_make)
    }

    pub fn length_km(&self) -> Option<f64> {
        Some(self.length.unwrap_or(1.0) * self.unit_metres.or(self.code.unit_metres)? / 1000.0)
    }

    /// `None` if the script does not say, since OpenDSS's default rating has nothing to do with the line.
    pub fn amps(&self) -> Option<f64> {
        self.code.amps.or_else(|| self.geometry.as_ref()?.amps())
    }
}

/// A reactor or a capacitor. It is a shunt unless its second terminal is at another bus.
#[derive(Clone, Debug)]
pub struct Reactive {
    pub ends: [Terminal; 2],
    is_capacitor: bool,
    code: LineCode,
    is_delta: bool,
    /// The kvar and kV that set the reactance when no ohms are given.
    rating: Option<(f64, f64)>,
    ohm: Complex64,
    hertz: f64,
}

impl Reactive {
    pub fn new(is_capacitor: bool, hertz: f64) -> Self {
        let rating = Some((if is_capacitor { 1200.0 } else { 100.0 }, 12.47));
        Self {
            ends: Default::default(),
            is_capacitor,
            is_delta: false,
            code: LineCode::default(),
            rating,
            ohm: Complex64::ZERO,
            hertz,
        }
    }

    pub fn set(&mut self, property: &str, value: &str) -> Parsed<()> {
        match (property, &mut self.rating) {
            ("bus1", _) => self.ends[0] = Terminal::parse(value)?,
            ("bus2", _) => self.ends[1] = Terminal::parse(value)?,
            ("phases", _) => self.code.set(property, value)?,
            ("conn", _) => self.is_delta = syntax::is_delta(value),
            ("kv", Some((_, kv))) => *kv = syntax::number(value)?,
            ("kvar", Some((kvar, _))) if self.is_capacitor => {
                (*kvar, self.ohm) = (syntax::numbers(value)?.iter().sum(), Complex64::ZERO);
            }
            ("cuf", _) => self.ohm.im = -1e6 / (TAU * self.hertz * syntax::numbers(value)?.iter().sum::<f64>()),
            _ if self.is_capacitor => {}
            ("kvar", Some((kvar, _))) => *kvar = syntax::positive(value)?,
            ("r", _) => self.ohm.re = syntax::number(value)?,
            ("x", _) => (self.ohm.im, self.rating) = (syntax::number(value)?, None),
            ("lmh", _) => (self.ohm.im, self.rating) = (TAU * self.hertz * syntax::number(value)? / 1000.0, None),
            ("z" | "z1", _) => match syntax::numbers(value)?[..] {
                [r, x] => (self.ohm, self.rating) = (Complex64::new(r, x), None),
                _ => return Err("it needs a resistance and a reactance".into()),
            },
            ("rmatrix" | "xmatrix", _) => {
                if self.rating.take().is_some() {
                    self.code.set_uniform(Complex64::ZERO);
                }
                self.code.set(property, value)?;
                self.ohm = self.code.matrix().equivalent(false) * self.code.conductors as f64 / 3.0;
            }
            _ => {}
        }
        Ok(())
    }

    pub fn is_in_series(&self) -> bool {
        !self.ends[1].bus.is_empty() && self.ends[0].bus != self.ends[1].bus
    }

    pub fn phases(&self) -> usize {
        self.code.conductors
    }

    /// What a capacitor gives, with all its steps in, at a bus with this voltage between phases.
    pub fn capacitor_kvar(&self, bus_kv: f64, nodes: &Nodes) -> Option<f64> {
        let (rated_kvar, rated_kv) = self.rating.filter(|_| self.is_capacitor)?;
        let is_between_phases = self.is_delta && (self.phases() > 1 || nodes.spans_phases(&self.ends[0]));
        let unit_kv = if is_between_phases { bus_kv } else { bus_kv / SQRT_3 };
        let kvar = match self.phases() {
            phases if self.ohm.im < 0.0 => 1000.0 * phases as f64 * unit_kv * unit_kv / -self.ohm.im,
            1 => rated_kvar * (unit_kv / rated_kv).powi(2),
            _ => rated_kvar * (bus_kv / rated_kv).powi(2),
        };
        kvar.is_finite().then_some(kvar)
    }

    /// Equivalent ohms. `None` for a capacitor, whose negative reactance a scenario cannot hold.
    pub fn ohm(&self) -> Option<Complex64> {
        let x = self.rating.map_or(self.ohm.im, |(kvar, kv)| 1000.0 * kv * kv / kvar);
        (!self.is_capacitor).then(|| Complex64::new(self.ohm.re, x) * 3.0 / self.code.conductors.min(3) as f64)
    }
}
