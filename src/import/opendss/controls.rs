//! The elements that act on others: those that open them, and those that move their taps.

use num_complex::Complex64;

use super::syntax::{self, Parsed, Terminal};

/// A fuse, a recloser, a relay, or a switch's control.
#[derive(Clone, Debug, Default)]
pub struct Switchgear {
    /// As `class.name`.
    pub switched: String,
    /// Counted from 0.
    pub terminal: usize,
    pub open: Conductors,
    /// Whether `open` was set by the command being read.
    pub is_restated: bool,
    /// What a switch's control will open at the next solution.
    ordered: Option<Conductors>,
    is_locked: bool,
}

impl Switchgear {
    /// A fuse, recloser or relay. It switches what it monitors, unless it is then told otherwise.
    pub fn set_as_protection(&mut self, property: &str, value: &str, is_fuse: bool) -> Parsed<()> {
        match property {
            "monitoredobj" | "switchedobj" => self.switched = value.to_string(),
            "monitoredterm" | "switchedterm" => self.terminal = syntax::count(value, 3)? - 1,
            "state" if is_fuse => {
                for (conductor, state) in syntax::words(value).into_iter().enumerate() {
                    self.open.set(Some(conductor), is_open(state));
                }
            }
            "state" | "action" => self.open.set(None, is_open(value)),
            _ => {}
        }
        self.is_restated = true;
        Ok(())
    }

    /// A switch's control. Only `state` acts at once.
    pub fn set_as_control(&mut self, property: &str, value: &str) -> Parsed<()> {
        match property {
            "switchedobj" => self.switched = value.to_string(),
            "switchedterm" => self.terminal = syntax::count(value, 3)? - 1,
            "lock" => self.is_locked = syntax::flag(value)?,
            "action" | "normal" => self.ordered.get_or_insert_default().set(None, is_open(value)),
            "state" => {
                self.open.set(None, is_open(value));
                (self.ordered, self.is_restated) = (None, true);
            }
            _ => {}
        }
        Ok(())
    }

    /// Whether it names an element, and opens it now or later.
    pub fn is_ready_to_open(&self) -> bool {
        !self.switched.is_empty() && self.ordered.unwrap_or(self.open) != Conductors::default()
    }

    /// Carries out its order, if it has one and may.
    pub fn act(&mut self) {
        if let Some(ordered) = self.ordered.filter(|&ordered| !self.is_locked && ordered != self.open) {
            (self.open, self.is_restated) = (ordered, true);
        }
    }
}

/// `open` or `trip`, and not `close`.
fn is_open(state: &str) -> bool {
    state.starts_with(['o', 'O', 't', 'T'])
}

/// A regulator's control. Its defaults are OpenDSS's own.
#[derive(Clone, Debug)]
pub struct TapControl {
    /// In lower case.
    pub transformer: String,
    /// Whose voltage it holds, and whose taps it moves, counted from 0.
    pub held_winding: usize,
    pub tapped_winding: usize,
    /// The bus that it holds, if it names one.
    pub held_bus: Option<String>,
    set_volts: f64,
    band_volts: f64,
    voltage_ratio: f64,
    remote_voltage_ratio: Option<f64>,
    rated_amps: f64,
    /// The drop that it makes up for at its rated current.
    compensation_volts: Complex64,
}

impl Default for TapControl {
    fn default() -> Self {
        Self {
            transformer: String::new(),
            held_winding: 0,
            tapped_winding: 0,
            held_bus: None,
            set_volts: 120.0,
            band_volts: 3.0,
            voltage_ratio: 60.0,
            remote_voltage_ratio: None,
            rated_amps: 300.0,
            compensation_volts: Complex64::ZERO,
        }
    }
}

impl TapControl {
    pub fn set(&mut self, property: &str, value: &str) -> Parsed<()> {
        match property {
            "transformer" => self.transformer = value.to_lowercase(),
            "winding" => {
                self.held_winding = syntax::count(value, 3)? - 1;
                self.tapped_winding = self.held_winding;
            }
            "tapwinding" => self.tapped_winding = syntax::count(value, 3)? - 1,
            "vreg" => self.set_volts = syntax::number(value)?,
            "band" => self.band_volts = syntax::number(value)?,
            "ptratio" => self.voltage_ratio = syntax::number(value)?,
            "ctprim" => self.rated_amps = syntax::number(value)?,
            "r" => self.compensation_volts.re = syntax::number(value)?,
            "x" => self.compensation_volts.im = syntax::number(value)?,
            "remoteptratio" => self.remote_voltage_ratio = Some(syntax::number(value)?),
            "bus" => self.held_bus = Some(Terminal::parse(value)?.bus),
            _ => {}
        }
        Ok(())
    }

    /// The voltage across its winding at the foot of its band, where it stops stepping up as the load grows.
    pub fn set_kv(&self) -> f64 {
        let ratio = self.remote_voltage_ratio.filter(|_| self.held_bus.is_some()).unwrap_or(self.voltage_ratio);
        (self.set_volts - self.band_volts / 2.0) * ratio / 1000.0
    }

    /// The impedance of one phase whose drop it makes up for.
    pub fn compensation_ohm(&self) -> Complex64 {
        match self.held_bus.is_some() || self.rated_amps <= 0.0 {
            true => Complex64::ZERO,
            false => self.compensation_volts * self.voltage_ratio / self.rated_amps,
        }
    }
}

/// Some of a terminal's conductors.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Conductors(u32);

impl Conductors {
    /// Takes in or leaves out one conductor, counted from 0, or all of them.
    pub fn set(&mut self, conductor: Option<usize>, is_in: bool) {
        let bits = conductor.map_or(u32::MAX, |conductor| 1_u32.checked_shl(conductor as u32).unwrap_or(0));
        self.0 = if is_in { self.0 | bits } else { self.0 & !bits };
    }

    pub fn among_first(self, conductors: usize) -> usize {
        (0..conductors).filter(|conductor| self.0 >> conductor & 1 == 1).count()
    }
}
