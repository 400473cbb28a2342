//! Lines, transformers, and the reactors and capacitors that may stand in series.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::circuit::Circuit;
use super::geometry::Geometry;
use super::impedance::{LineCode, Matrix};
use super::syntax::{self, Parsed, Terminal};
use crate::import::grid::{SQRT_3, parallel};

#[derive(Clone, Debug, Default)]
pub struct Line {
    pub ends: [Terminal; 2],
    pub is_switch: bool,
    code: LineCode,
    geometry: Option<Geometry>,
    /// OpenDSS takes it as 1 when it is not given.
    length: Option<f64>,
    unit_metres: Option<f64>,
}

impl Line {
    pub fn set(&mut self, property: &str, value: &str, circuit: &Circuit) -> Parsed<()> {
        match property {
            "bus1" => self.ends[0] = Terminal::parse(value)?,
            "bus2" => self.ends[1] = Terminal::parse(value)?,
            "length" => self.length = Some(syntax::number(value)?),
            "units" => self.unit_metres = syntax::unit_metres(value)?,
            "linecode" => (self.code, self.geometry) = (circuit.line_code(value)?, None),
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
                }
            }
            "r1" | "x1" | "r0" | "x0" | "rmatrix" | "xmatrix" => {
                // A line's own impedances are per unit of its own length.
                (self.code.unit_metres, self.geometry) = (None, None);
                self.code.set(property, value)?;
            }
            _ => self.code.set(property, value)?,
        }
        Ok(())
    }

    /// Ohms of the whole length, for the conductors that are on phases.
    pub fn matrix(&self, hertz: f64) -> Parsed<Matrix> {
        let (mut matrix, per_metres) = match &self.geometry {
            Some(geometry) => (geometry.matrix(hertz)?, Some(1.0)),
            None => (self.code.matrix(), self.code.unit_metres),
        };
        let units = self.length.unwrap_or(1.0) * self.unit_metres.zip(per_metres).map_or(1.0, |(own, per)| own / per);
        matrix.0.iter_mut().flatten().for_each(|cell| *cell *= units);
        let live = self.ends[0].live(matrix.0.len());
        Ok(matrix.reduced_to(live.max(1)))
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
    /// What sets the reactance when no ohms are given.
    rating: Option<(f64, f64)>,
    ohm: Complex64,
    hertz: f64,
}

impl Reactive {
    pub fn new(is_capacitor: bool, hertz: f64) -> Self {
        let rating = Some((if is_capacitor { 1200.0 } else { 100.0 }, 12.47));
        Self { ends: Default::default(), is_capacitor, code: LineCode::default(), rating, ohm: Complex64::ZERO, hertz }
    }

    pub fn set(&mut self, property: &str, value: &str) -> Parsed<()> {
        match (property, &mut self.rating) {
            ("bus1", _) => self.ends[0] = Terminal::parse(value)?,
            ("bus2", _) => self.ends[1] = Terminal::parse(value)?,
            ("phases", _) => self.code.set(property, value)?,
            _ if self.is_capacitor => {}
            ("kvar", Some((kvar, _))) => *kvar = syntax::positive(value)?,
            ("kv", Some((_, kv))) => *kv = syntax::number(value)?,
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

    /// Equivalent ohms. `None` for a capacitor, whose negative reactance a scenario cannot hold.
    pub fn ohm(&self) -> Option<Complex64> {
        let x = self.rating.map_or(self.ohm.im, |(kvar, kv)| 1000.0 * kv * kv / kvar);
        (!self.is_capacitor).then(|| Complex64::new(self.ohm.re, x) * 3.0 / self.code.conductors.min(3) as f64)
    }
}

#[derive(Clone, Debug)]
pub struct Transformer {
    phases: usize,
    pub windings: Vec<Winding>,
    active: usize,
    /// Between windings 1 and 2, 1 and 3, and 2 and 3.
    x_percent: [f64; 3],
}

#[derive(Clone, Debug)]
pub struct Winding {
    pub terminal: Terminal,
    kv: f64,
    kva: f64,
    tap: f64,
    r_percent: f64,
}

/// A transformer's path from its first winding to another bus.
pub struct Leg<'a> {
    pub to: &'a str,
    /// Per unit on 1 MVA.
    pub impedance: Complex64,
    /// Of the nominal voltages between phases.
    pub ratio: f64,
    pub boost: f64,
    pub kva: f64,
    pub is_split_phase: bool,
}

impl Default for Winding {
    fn default() -> Self {
        Self { terminal: Terminal::default(), kv: 12.47, kva: 1000.0, tap: 1.0, r_percent: 0.2 }
    }
}

impl Default for Transformer {
    fn default() -> Self {
        Self { phases: 3, windings: vec![Winding::default(); 2], active: 0, x_percent: [7.0, 35.0, 30.0] }
    }
}

impl Transformer {
    pub fn set(&mut self, property: &str, value: &str, circuit: &Circuit) -> Parsed<()> {
        match property {
            "phases" => self.phases = syntax::count(value, 3)?,
            "windings" => {
                self.windings.resize_with(syntax::count(value, 3)?.max(2), Winding::default);
                self.active = 0;
            }
            "wdg" => self.active = syntax::count(value, self.windings.len())? - 1,
            // One rating serves all windings, unless a third has its own.
            "kva" if self.active == 0 || self.windings.len() == 2 => {
                self.windings.iter_mut().try_for_each(|winding| winding.set(property, value))?;
            }
            "buses" | "kvs" | "kvas" | "taps" | "%rs" => {
                let singular = if property == "buses" { "bus" } else { property.trim_end_matches('s') };
                let mut pairs = self.windings.iter_mut().zip(syntax::words(value));
                pairs.try_for_each(|(winding, value)| winding.set(singular, value))?;
            }
            "xhl" | "x12" | "xhx" => self.x_percent[0] = syntax::number(value)?,
            "xht" | "x13" => self.x_percent[1] = syntax::number(value)?,
            "xlt" | "x23" | "xxt" => self.x_percent[2] = syntax::number(value)?,
            "xscarray" => self.x_percent.iter_mut().zip(syntax::numbers(value)?).for_each(|(x, given)| *x = given),
            "%loadloss" => {
                let half = syntax::number(value)? / 2.0;
                self.windings[..2].iter_mut().for_each(|winding| winding.r_percent = half);
            }
            "xfmrcode" => {
                let earlier = std::mem::replace(self, circuit.transformer_code(value)?);
                for (winding, earlier) in self.windings.iter_mut().zip(earlier.windings) {
                    winding.terminal = earlier.terminal;
                }
            }
            _ => self.windings[self.active].set(property, value)?,
        }
        Ok(())
    }

    /// One leg for each other bus. Two windings on one bus are the halves of a centre-tapped secondary.
    pub fn legs(&self) -> Vec<Leg<'_>> {
        let first = &self.windings[0];
        let per_mva = 1000.0 / first.kva / 100.0;
        let leg = |index: usize| {
            let winding = &self.windings[index];
            Leg {
                to: &winding.terminal.bus,
                impedance: Complex64::new(first.r_percent + winding.r_percent, self.x_percent[index - 1]) * per_mva,
                ratio: self.kv_between_phases(winding) / self.kv_between_phases(first),
                boost: winding.tap / first.tap,
                kva: winding.kva.min(first.kva),
                is_split_phase: false,
            }
        };
        match &self.windings[1..] {
            [second, third] if second.terminal.bus == third.terminal.bus => {
                let [x12, x13, x23] = self.x_percent;
                let shared = Complex64::new(first.r_percent, (x12 + x13 - x23) / 2.0) * per_mva;
                let impedance = shared + parallel(leg(1).impedance - shared, leg(2).impedance - shared);
                vec![Leg { impedance, kva: first.kva, is_split_phase: self.phases == 1, ..leg(1) }]
            }
            _ => (1..self.windings.len()).map(leg).collect(),
        }
    }

    fn kv_between_phases(&self, winding: &Winding) -> f64 {
        if self.phases == 1 && !winding.terminal.spans_phases() { winding.kv * SQRT_3 } else { winding.kv }
    }
}

impl Winding {
    fn set(&mut self, property: &str, value: &str) -> Parsed<()> {
        match property {
            "bus" => self.terminal = Terminal::parse(value)?,
            "kv" => self.kv = syntax::positive(value)?,
            "kva" => self.kva = syntax::positive(value)?,
            "tap" => self.tap = syntax::positive(value)?,
            "%r" => self.r_percent = syntax::number(value)?,
            _ => {}
        }
        Ok(())
    }
}
