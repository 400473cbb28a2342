//! Line impedances from conductors and their positions, by the modified Carson equations.

use std::f64::consts::PI;

use num_complex::Complex64;

use super::impedance::{MOST_CONDUCTORS, is_buried_type};
use super::syntax::{self, Parsed};
use crate::import::phases::{Conductor, GMR_PER_RADIUS, Matrix};

/// The wires, spacings and geometries that the script has defined so far.
pub trait Geometries {
    fn wire(&self, class: &'static str, name: &str) -> Parsed<Wire>;
    fn geometry(&self, class: &'static str, name: &str) -> Parsed<Geometry>;
}

const COPPER_TAPE_OHM_METRES: f64 = 2.3718e-8;

/// A bare wire, or a cable with a concentric neutral or a tape shield. Its figures are in its own units.
#[derive(Clone, Debug, Default)]
pub struct Wire {
    r_ac: Option<f64>,
    r_dc: Option<f64>,
    gmr: Option<f64>,
    radius: Option<f64>,
    r_unit: Option<f64>,
    gmr_unit: Option<f64>,
    radius_unit: Option<f64>,
    amps: Option<f64>,
    screen: Screen,
}

#[derive(Clone, Debug, Default)]
struct Screen {
    cable_diameter: f64,
    strands: Option<f64>,
    strand_diameter: f64,
    strand_gmr: Option<f64>,
    strand_r: Option<f64>,
    shield_diameter: Option<f64>,
    tape_thickness: f64,
    tape_lap_percent: Option<f64>,
}

impl Wire {
    pub fn set(&mut self, property: &str, value: &str) -> Parsed<()> {
        let (number, screen) = (|| syntax::number(value), &mut self.screen);
        match property {
            "rac" => self.r_ac = Some(number()?),
            "rdc" => self.r_dc = Some(number()?),
            "gmrac" => self.gmr = Some(number()?),
            "radius" => self.radius = Some(number()?),
            "diam" => self.radius = Some(number()? / 2.0),
            "runits" => self.r_unit = syntax::unit_metres(value)?,
            "gmrunits" => self.gmr_unit = syntax::unit_metres(value)?,
            "radunits" => self.radius_unit = syntax::unit_metres(value)?,
            "normamps" => self.amps = Some(number()?),
            "diacable" => screen.cable_diameter = number()?,
            "k" => screen.strands = Some(number()?),
            "diastrand" => screen.strand_diameter = number()?,
            "gmrstrand" => screen.strand_gmr = Some(number()?),
            "rstrand" => screen.strand_r = Some(number()?),
            "diashield" => screen.shield_diameter = Some(number()?),
            "tapelayer" => screen.tape_thickness = number()?,
            "tapelap" => screen.tape_lap_percent = Some(number()?),
            _ => {}
        }
        Ok(())
    }

    /// The metres in its units of resistance length, mean radius and radius.
    fn units(&self) -> [f64; 3] {
        [self.r_unit, self.gmr_unit.or(self.radius_unit), self.radius_unit.or(self.gmr_unit)]
            .map(|unit| unit.unwrap_or(1.0))
    }

    fn core(&self, position: Complex64) -> Option<Conductor> {
        /// OpenDSS's allowance for the skin effect.
        const AC_PER_DC: f64 = 1.02;
        let [r_unit, gmr_unit, radius_unit] = self.units();
        let r = self.r_ac.or(self.r_dc.map(|r| r * AC_PER_DC))? / r_unit;
        let gmr = self.gmr.map(|gmr| gmr * gmr_unit).or(self.radius.map(|r| r * radius_unit * GMR_PER_RADIUS))?;
        Some(Conductor { position, r, gmr, radius: 0.0 })
    }

    fn screen(&self, position: Complex64) -> Option<Conductor> {
        let ([r_unit, gmr_unit, unit], screen) = (self.units(), &self.screen);
        if let Some(diameter) = screen.shield_diameter {
            let (diameter, thickness) = (diameter * unit, screen.tape_thickness * unit);
            let lap = (50.0 / (100.0 - screen.tape_lap_percent.unwrap_or(20.0))).sqrt();
            let radius = (diameter - thickness) / 2.0;
            let r = COPPER_TAPE_OHM_METRES / (PI * diameter * thickness * lap);
            return Some(Conductor { position, r, gmr: radius, radius });
        }
        let strands = screen.strands.unwrap_or(2.0);
        let radius = (screen.cable_diameter - screen.strand_diameter) * unit / 2.0;
        let solid_gmr = GMR_PER_RADIUS * screen.strand_diameter * unit / 2.0;
        let strand_gmr = screen.strand_gmr.map_or(solid_gmr, |gmr| gmr * gmr_unit);
        let gmr = radius * (strand_gmr * strands / radius).powf(strands.recip());
        Some(Conductor { position, r: screen.strand_r? / r_unit / strands, gmr, radius })
    }
}

/// A line geometry, or a spacing, which is one without wires.
#[derive(Clone, Debug)]
pub struct Geometry {
    pub phases: usize,
    places: Vec<Place>,
    active: usize,
    /// A conductor with no unit of its own has the one given last.
    latest_unit: f64,
    /// What its `linetype` says.
    is_buried: Option<bool>,
}

#[derive(Clone, Debug, Default)]
struct Place {
    position: Complex64,
    unit: Option<f64>,
    wire: Option<Wire>,
}

impl Default for Geometry {
    fn default() -> Self {
        Self { phases: 3, places: vec![Place::default(); 3], active: 0, latest_unit: 0.3048, is_buried: None }
    }
}

impl Geometry {
    pub fn set(&mut self, property: &str, value: &str, circuit: &impl Geometries) -> Parsed<()> {
        match property {
            "nconds" => {
                (self.places, self.active) = (vec![Place::default(); syntax::count(value, MOST_CONDUCTORS)?], 0)
            }
            "nphases" => self.phases = syntax::count(value, MOST_CONDUCTORS)?,
            "cond" => {
                self.active = syntax::count(value, self.places.len())? - 1;
                self.places[self.active].unit.get_or_insert(self.latest_unit);
            }
            "x" => self.places[self.active].position.re = syntax::number(value)?,
            "h" => self.places[self.active].position.im = syntax::number(value)?,
            "units" => {
                self.latest_unit = syntax::unit_metres(value)?.unwrap_or(1.0);
                self.places[self.active].unit = Some(self.latest_unit);
            }
            "linetype" => self.is_buried = Some(is_buried_type(value)),
            "wire" => self.places[self.active].wire = Some(circuit.wire("wiredata", value)?),
            "cncable" => self.places[self.active].wire = Some(circuit.wire("cndata", value)?),
            "tscable" => self.places[self.active].wire = Some(circuit.wire("tsdata", value)?),
            "wires" => self.string("wiredata", value, circuit)?,
            "cncables" => self.string("cndata", value, circuit)?,
            "tscables" => self.string("tsdata", value, circuit)?,
            "spacing" => {
                let mut spacing = circuit.geometry("linespacing", value)?;
                for (index, place) in spacing.places.iter_mut().enumerate() {
                    place.wire = self.places.get_mut(index).and_then(|earlier| earlier.wire.take());
                }
                *self = spacing;
            }
            _ => {}
        }
        Ok(())
    }

    /// A spacing lists all its positions at once.
    pub fn set_as_spacing(&mut self, property: &str, value: &str, circuit: &impl Geometries) -> Parsed<()> {
        let each = match property {
            "x" | "h" => syntax::words(value),
            "units" => vec![value; self.places.len()],
            _ => return self.set(property, value, circuit),
        };
        for (index, value) in each.into_iter().enumerate().take(self.places.len()) {
            self.active = index;
            self.set(property, value, circuit)?;
        }
        Ok(())
    }

    /// Puts up wires or cables in order. Bare wires that follow cables are their neutrals.
    fn string(&mut self, class: &'static str, value: &str, circuit: &impl Geometries) -> Parsed<()> {
        let names = syntax::words(value);
        let follows_cables = class == "wiredata" && names.len() < self.places.len() && self.places[0].wire.is_some();
        for (place, name) in self.places.iter_mut().skip(if follows_cables { self.phases } else { 0 }).zip(names) {
            place.wire = Some(circuit.wire(class, name)?);
        }
        Ok(())
    }

    pub fn amps(&self) -> Option<f64> {
        self.places[0].wire.as_ref()?.amps
    }

    /// Whether its first conductor is a screened cable, or lies below the ground.
    pub fn is_buried(&self) -> bool {
        let Place { position, wire, .. } = &self.places[0];
        let is_screened = wire.as_ref().is_some_and(|wire| wire.screen(*position).is_some());
        self.is_buried.unwrap_or(is_screened || position.im < 0.0)
    }

    /// Ohms per metre of the phase conductors.
    pub fn matrix(&self, hertz: f64) -> Parsed<Matrix> {
        let (mut conductors, mut screens) = (Vec::new(), Vec::new());
        for place in &self.places {
            let position = place.position * place.unit.unwrap_or(self.latest_unit);
            let wire = place.wire.as_ref().ok_or("a conductor of its geometry has no wire")?;
            conductors.push(wire.core(position).ok_or("a wire of its geometry has no resistance or no radius")?);
            screens.extend(wire.screen(position));
        }
        conductors.extend(screens);
        let matrix = Matrix::of_conductors(&conductors, hertz);
        let matrix = matrix.ok_or("its geometry has conductors with no size, or two in one place")?;
        Ok(matrix.reduced_to(self.phases.min(self.places.len())))
    }
}
