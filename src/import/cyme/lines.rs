//! Overhead lines and cables: by sequence values, by a matrix, or by conductors and their spacing.

use std::f64::consts::TAU;

use itertools::Itertools;
use num_complex::Complex64;

use super::phasing::Phases;
use super::tables::{Export, Read, Row};
use crate::import::phases::{Conductor, GMR_PER_RADIUS, Matrix};

type ReadLine = fn(&Export, &Row, Phases) -> Read<Line>;

const CABLES: [&str; 2] = ["CABLE", "CONCENTRICNEUTRALCABLE"];
/// Some exports list a cable among the overhead lines. No bare wire has a third of this susceptance.
const LEAST_CABLE_MICROSIEMENS_PER_KM: f64 = 25.0;

pub const SETTINGS: [(&str, ReadLine); 5] = [
    ("OVERHEADLINESETTING", |export, row, phases| by_sequences(export, row, phases, false)),
    ("UNDERGROUNDLINESETTING", |export, row, phases| by_sequences(export, row, phases, true)),
    ("LINECONFIGURATION", |export, row, phases| {
        by_sequences(export, row, phases, row.code("Overhead", &[("1", false), ("0", true)])?)
    }),
    ("OVERHEADLINEUNBALANCEDSETTING", by_matrix),
    ("OVERHEADBYPHASESETTING", by_conductors),
];

pub struct Line {
    /// Of the balanced equivalent.
    pub ohm: Complex64,
    pub amps: Option<f64>,
    pub length_km: f64,
    pub is_buried: bool,
}

impl Line {
    fn new(setting: &Row, ohm_per_metre: Complex64, amps: Option<f64>, is_buried: bool) -> Read<Self> {
        let metres = setting.number("Length")? * setting.units()?.length;
        if metres < 0.0 {
            return Err(setting.refuse("Length", "`Length` must be zero or more".into(), "correct it"));
        }
        let circuits = setting.if_set("NumberOfCableInParallel")?.unwrap_or(1.0);
        let (ohm, amps) = (ohm_per_metre * metres / circuits, amps.map(|amps| amps * circuits));
        Ok(Self { ohm, amps, length_km: metres / 1000.0, is_buried })
    }
}

fn per_metre(kind: &Row, [r, x]: [&str; 2]) -> Read<Complex64> {
    Ok(Complex64::new(kind.number(r)?, kind.number(x)?) / kind.units()?.per_length)
}

fn has_susceptance_of_a_cable(kind: &Row, column: &str) -> Read<bool> {
    Ok(1000.0 * kind.or_zero(column)? / kind.units()?.per_length >= LEAST_CABLE_MICROSIEMENS_PER_KM)
}

fn by_sequences(export: &Export, setting: &Row, phases: Phases, is_buried: bool) -> Read<Line> {
    let kind = export.equipment(setting, "LineCableID", if is_buried { &CABLES } else { &["LINE"] })?;
    let matrix = Matrix::of_sequences(phases.count(), per_metre(kind, ["R1", "X1"])?, per_metre(kind, ["R0", "X0"])?);
    let is_buried = is_buried || has_susceptance_of_a_cable(kind, "B1")?;
    Line::new(setting, matrix.equivalent(false), kind.if_set("Amps")?, is_buried)
}

fn by_matrix(export: &Export, setting: &Row, phases: Phases) -> Read<Line> {
    let (kind, letters) =
        (export.equipment(setting, "LineCableID", &["LINEUNBALANCED"])?, phases.letters().collect_vec());
    let impedance = |a: char, b: char| {
        let pair = if (a.min(b), a.max(b)) == ('A', 'C') { "CA".into() } else { format!("{}{}", a.min(b), a.max(b)) };
        match a == b {
            true => per_metre(kind, [&format!("R{a}"), &format!("X{a}")]),
            false => per_metre(kind, [&format!("MutualResistance{pair}"), &format!("MutualReactance{pair}")]),
        }
    };
    let matrix = Matrix(letters.iter().map(|&a| letters.iter().map(|&b| impedance(a, b)).try_collect()).try_collect()?);
    let amps: Vec<_> = letters.iter().map(|phase| kind.if_set(&format!("Amps{phase}"))).try_collect()?;
    let is_buried = has_susceptance_of_a_cable(kind, &format!("B{}", letters[0]))?;
    Line::new(setting, matrix.equivalent(false), amps.into_iter().flatten().reduce(f64::min), is_buried)
}

/// Which phase hangs where makes no difference to the mean impedance, so they take the spacing's positions in order.
fn by_conductors(export: &Export, setting: &Row, phases: Phases) -> Read<Line> {
    let spacing = export.equipment(setting, "SpacingID", &["SPACINGTABLEFORLINE"])?;
    spacing.code("NBConductorsPerPhase", &[("|0|1", ())])?;
    let of_phases = phases.letters().zip(1..).map(|(phase, place)| (format!("CondID_{phase}"), format!("Cond{place}")));
    let neutrals = [(setting.either(["CondID_N", "CondID_N1"]), "NeutralCond"), ("CondID_N2", "NeutralCond_N2")];
    let strung = neutrals.into_iter().filter(|(column, _)| !["", "NONE"].contains(&setting.text(column).as_str()));
    let (mut conductors, mut amps, mut hertz) = (Vec::new(), Vec::new(), 60.0);
    for (column, place) in of_phases.chain(strung.map(|(column, place)| (column.into(), place.into()))) {
        let wire = export.equipment(setting, &column, &["CONDUCTOR"])?;
        conductors.push(conductor(wire, position(spacing, &place)?)?);
        amps.push(wire.if_set("Amps")?);
        hertz = wire.if_set("Frequency")?.unwrap_or(hertz);
    }
    let matrix = Matrix::of_conductors(&conductors, hertz).ok_or_else(|| {
        spacing.refuse("", "the spacing has two conductors in one place".into(), "correct their positions")
    })?;
    let amps = amps.into_iter().take(phases.count()).flatten().reduce(f64::min);
    Line::new(setting, matrix.reduced_to(phases.count()).equivalent(false), amps, false)
}

fn conductor(wire: &Row, position: Complex64) -> Read<Conductor> {
    let units = wire.units()?;
    let r = wire.if_set("R50")?.map_or_else(|| wire.number("R25"), Ok)?;
    let gmr = wire.if_set("GMR")?.map_or_else(|| Ok(GMR_PER_RADIUS * wire.positive("Diameter")? / 2.0), Read::Ok)?;
    Ok(Conductor { position, r: r / units.per_length, gmr: gmr * units.diameter, radius: 0.0 })
}

/// In metres. A spacing that gives only mean distances is a triangle of phases, with the neutral beside it.
fn position(spacing: &Row, place: &str) -> Read<Complex64> {
    let corner = ["Cond1", "Cond2", "Cond3"].iter().position(|&own| own == place);
    let position = match (spacing.text("PosOfCond1_X").is_empty(), corner) {
        (false, _) => {
            Complex64::new(spacing.number(&format!("PosOf{place}_X"))?, spacing.number(&format!("PosOf{place}_Y"))?)
        }
        (true, Some(0)) => Complex64::ZERO,
        (true, Some(corner)) => Complex64::from_polar(spacing.positive("GMDPh-Ph")?, TAU / 6.0 * corner as f64),
        (true, None) => -Complex64::I * spacing.positive("GMDPh-N")?,
    };
    Ok(position * spacing.units()?.length)
}
