//! Transformers, as a path from the first winding to each other bus.

use num_complex::Complex64;

use super::nodes::Nodes;
use super::syntax::{self, Parsed, Terminal};
use crate::import::grid::{SQRT_3, parallel};

/// The transformer codes that the script has defined so far.
pub trait TransformerCodes {
    fn transformer_code(&self, name: &str) -> Parsed<Transformer>;
}

#[derive(Clone, Debug)]
pub struct Transformer {
    pub phases: usize,
    pub windings: Vec<Winding>,
    active: usize,
    /// Between windings 1 and 2, 1 and 3, and 2 and 3.
    x_percent: [f64; 3],
    /// The frequency at which its reactances hold, if not the circuit's.
    base_hertz: Option<f64>,
}

#[derive(Clone, Debug)]
pub struct Winding {
    pub terminal: Terminal,
    pub tap: f64,
    /// The lowest tap and the highest.
    pub tap_range: [f64; 2],
    is_delta: bool,
    kv: f64,
    kva: f64,
    r_percent: f64,
}

/// A transformer's path from its first winding to another bus.
pub struct Leg<'a> {
    pub to: &'a str,
    pub winding: usize,
    /// Per unit on 1 MVA and the windings' own voltages.
    pub impedance: Complex64,
    /// Of the windings' voltages between phases, before taps.
    pub ratio: f64,
    pub kv: f64,
    pub kva: f64,
    pub is_split_phase: bool,
}

impl Default for Winding {
    fn default() -> Self {
        Self {
            terminal: Terminal::default(),
            tap: 1.0,
            tap_range: [0.9, 1.1],
            is_delta: false,
            kv: 12.47,
            kva: 1000.0,
            r_percent: 0.2,
        }
    }
}

impl Default for Transformer {
    fn default() -> Self {
        Self {
            phases: 3,
            windings: vec![Winding::default(); 2],
            active: 0,
            x_percent: [7.0, 35.0, 30.0],
            base_hertz: None,
        }
    }
}

impl Transformer {
    pub fn set(&mut self, property: &str, value: &str, circuit: &impl TransformerCodes) -> Parsed<()> {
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
            "buses" | "conns" | "kvs" | "kvas" | "taps" | "%rs" => {
                let singular = if property == "buses" { "bus" } else { property.trim_end_matches('s') };
                let mut pairs = self.windings.iter_mut().zip(syntax::words(value));
                pairs.try_for_each(|(winding, value)| winding.set(singular, value))?;
            }
            "xhl" | "x12" | "xhx" => self.x_percent[0] = syntax::number(value)?,
            "xht" | "x13" => self.x_percent[1] = syntax::number(value)?,
            "xlt" | "x23" | "xxt" => self.x_percent[2] = syntax::number(value)?,
            "basefreq" => self.base_hertz = Some(syntax::positive(value)?),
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
    pub fn legs(&self, hertz: f64, nodes: &Nodes) -> Vec<Leg<'_>> {
        let x_percent = self.x_percent.map(|x| x * hertz / self.base_hertz.unwrap_or(hertz));
        let first = &self.windings[0];
        let per_mva = 1000.0 / first.kva / 100.0;
        let leg = |index: usize| {
            let winding = &self.windings[index];
            Leg {
                to: &winding.terminal.bus,
                winding: index,
                impedance: Complex64::new(first.r_percent + winding.r_percent, x_percent[index - 1]) * per_mva,
                ratio: self.kv_between_phases(winding, nodes) / self.kv_between_phases(first, nodes),
                kv: self.kv_between_phases(winding, nodes),
                kva: winding.kva.min(first.kva),
                is_split_phase: false,
            }
        };
        match &self.windings[1..] {
            [second, third] if second.terminal.bus == third.terminal.bus => {
                let [x12, x13, x23] = x_percent;
                let shared = Complex64::new(first.r_percent, (x12 + x13 - x23) / 2.0) * per_mva;
                let impedance = shared + parallel(leg(1).impedance - shared, leg(2).impedance - shared);
                vec![Leg { impedance, kva: first.kva, is_split_phase: self.phases == 1, ..leg(1) }]
            }
            _ => (1..self.windings.len()).map(leg).collect(),
        }
    }

    /// Whether each coil of `winding` lies between two phases, and not between one and the neutral.
    pub fn spans_phases(&self, winding: &Winding, nodes: &Nodes) -> bool {
        if self.phases == 1 { nodes.spans_phases(&winding.terminal) } else { winding.is_delta }
    }

    fn kv_between_phases(&self, winding: &Winding, nodes: &Nodes) -> f64 {
        if self.phases == 1 && !self.spans_phases(winding, nodes) { winding.kv * SQRT_3 } else { winding.kv }
    }
}

impl Winding {
    fn set(&mut self, property: &str, value: &str) -> Parsed<()> {
        match property {
            "bus" => self.terminal = Terminal::parse(value)?,
            "kv" => self.kv = syntax::positive(value)?,
            "kva" => self.kva = syntax::positive(value)?,
            "tap" => self.tap = syntax::positive(value)?,
            "mintap" => self.tap_range[0] = syntax::number(value)?,
            "maxtap" => self.tap_range[1] = syntax::number(value)?,
            "conn" => self.is_delta = syntax::is_delta(value),
            "%r" => self.r_percent = syntax::number(value)?,
            _ => {}
        }
        Ok(())
    }
}
