//! Loads, generators and voltage sources. Their defaults are OpenDSS's own.

use super::nodes::USUAL_PHASE_NODES;
use super::syntax::{self, Parsed, Terminal};
use crate::import::grid::SQRT_3;

/// The load shapes that the script has defined so far.
pub trait Shapes {
    /// The peak kW and kvar of the shape `name`, if it is given in those.
    fn actual_peak(&self, name: &str) -> Parsed<Option<[f64; 2]>>;
}

#[derive(Clone, Debug)]
pub struct Load {
    pub bus: String,
    pub kw: f64,
    pub kvar: f64,
    /// Exempt from the circuit's load multiplier.
    pub is_fixed: bool,
    pub customers: Option<f64>,
    power_factor: f64,
    given: Given,
    /// Whether `pf` was set later than `kvar`.
    keeps_power_factor: bool,
    transformer_kva: f64,
    allocation: f64,
    kwh: f64,
    billing_days: f64,
    peak_per_mean: f64,
}

/// Which figure was set last, and so decides the others.
#[derive(Clone, Copy, Debug)]
enum Given {
    Kw,
    Kvar,
    Kva(f64),
}

impl Default for Load {
    fn default() -> Self {
        Self {
            bus: String::new(),
            kw: 10.0,
            kvar: 0.0,
            is_fixed: false,
            customers: None,
            power_factor: 0.88,
            given: Given::Kw,
            keeps_power_factor: false,
            transformer_kva: 0.0,
            allocation: 0.5,
            kwh: 0.0,
            billing_days: 30.0,
            peak_per_mean: 4.0,
        }
    }
}

impl Load {
    pub fn set(&mut self, property: &str, value: &str, circuit: &impl Shapes) -> Parsed<()> {
        let number = || syntax::number(value);
        match property {
            "bus1" => self.bus = Terminal::parse(value)?.bus,
            "yearly" | "daily" | "duty" => match circuit.actual_peak(value)? {
                Some([kw, _]) if self.keeps_power_factor => (self.kw, self.given) = (kw, Given::Kw),
                Some([kw, kvar]) => (self.kw, self.kvar, self.given) = (kw, kvar, Given::Kvar),
                None => {}
            },
            "status" => self.is_fixed = !value.starts_with(['v', 'V']),
            "pf" => (self.power_factor, self.keeps_power_factor) = (power_factor(value)?, true),
            "kw" => (self.kw, self.given) = (number()?, Given::Kw),
            "kvar" => (self.kvar, self.given, self.keeps_power_factor) = (number()?, Given::Kvar, false),
            "kva" => self.given = Given::Kva(number()?),
            "numcust" => self.customers = Some(number()?.max(0.0)),
            "xfkva" => self.transformer_kva = number()?,
            "allocationfactor" => self.allocation = number()?,
            "kwh" => self.kwh = number()?,
            "kwhdays" => self.billing_days = syntax::positive(value)?,
            "cfactor" => self.peak_per_mean = number()?,
            _ => {}
        }
        let allocated_kw = match property {
            "xfkva" | "allocationfactor" if self.transformer_kva > 0.0 => {
                self.transformer_kva * self.allocation * self.power_factor.abs()
            }
            "kwh" | "kwhdays" | "cfactor" if self.kwh > 0.0 => {
                self.kwh / (24.0 * self.billing_days) * self.peak_per_mean
            }
            _ => return Ok(()),
        };
        (self.kw, self.given) = (allocated_kw, Given::Kw);
        Ok(())
    }

    /// Derives the figures that were not given, as OpenDSS does at the end of each command.
    pub fn settle(&mut self) {
        if let Given::Kva(kva) = self.given {
            self.kw = kva * self.power_factor.abs();
        }
        match self.given {
            Given::Kvar if self.kw != 0.0 => {
                self.power_factor = (self.kw / self.kw.hypot(self.kvar)).copysign(self.kw * self.kvar);
            }
            Given::Kvar => {}
            Given::Kw | Given::Kva(_) => self.kvar = self.kw * self.power_factor.acos().tan(),
        }
    }
}

/// Negative when leading.
fn power_factor(value: &str) -> Parsed<f64> {
    let factor = Some(syntax::number(value)?).filter(|factor| *factor != 0.0 && factor.abs() <= 1.0);
    factor.ok_or_else(|| "a power factor must be from -1 to 1, and not 0".into())
}

#[derive(Clone, Debug)]
pub struct Generator {
    pub bus: String,
    pub kw: f64,
    pub kva: Option<f64>,
    pub q_min_kvar: Option<f64>,
    pub q_max_kvar: Option<f64>,
}

impl Default for Generator {
    fn default() -> Self {
        Self { bus: String::new(), kw: 1000.0, kva: None, q_min_kvar: None, q_max_kvar: None }
    }
}

impl Generator {
    pub fn set(&mut self, property: &str, value: &str, circuit: &impl Shapes) -> Parsed<()> {
        let number = || syntax::number(value);
        match property {
            "bus1" => self.bus = Terminal::parse(value)?.bus,
            "kw" => self.kw = number()?,
            "yearly" | "daily" | "duty" => self.kw = circuit.actual_peak(value)?.map_or(self.kw, |[kw, _]| kw),
            "kva" => self.kva = Some(number()?),
            "mva" => self.kva = Some(1000.0 * number()?),
            "maxkvar" => self.q_max_kvar = Some(number()?),
            "minkvar" => self.q_min_kvar = Some(number()?),
            _ => {}
        }
        Ok(())
    }
}

#[derive(Clone, Debug)]
pub struct Source {
    pub terminal: Terminal,
    pub set_point_pu: f64,
    pub phases: usize,
    /// The circuit's base frequency, unless it is given.
    pub hertz: Option<f64>,
    kv: f64,
}

impl Default for Source {
    fn default() -> Self {
        Self { terminal: Terminal::at("sourcebus"), set_point_pu: 1.0, phases: 3, hertz: None, kv: 115.0 }
    }
}

impl Source {
    pub fn set(&mut self, property: &str, value: &str) -> Parsed<()> {
        match property {
            "bus1" => self.terminal = Terminal::parse(value)?,
            "frequency" => self.hertz = Some(syntax::positive(value)?),
            "bus2" if USUAL_PHASE_NODES.contains(&Terminal::parse(value)?.node(0)) => {
                return Err("a source in series is not supported".into());
            }
            "basekv" => self.kv = syntax::positive(value)?,
            "pu" => self.set_point_pu = syntax::positive(value)?,
            "phases" => self.phases = syntax::count(value, 3)?,
            _ => {}
        }
        Ok(())
    }

    pub fn kv_between_phases(&self) -> f64 {
        if self.phases == 1 { self.kv * SQRT_3 } else { self.kv }
    }
}
