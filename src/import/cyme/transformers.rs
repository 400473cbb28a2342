//! Transformers and regulators.

use itertools::Itertools;
use num_complex::Complex64;

use super::phasing::Phases;
use super::tables::{Export, Read, Row};
use crate::import::grid::{Branch, LIKELY_SET_PU, Regulator, SQRT_3, parallel};
use crate::import::notes::Notes;

type ReadTransformer = for<'e> fn(&Export, &'e Row<'e>, Phases) -> Read<Transformer<'e>>;

pub const SETTINGS: [(&str, ReadTransformer); 3] = [
    ("TRANSFORMERSETTING", |export, row, phases| bank(export, row, phases, "TRANSFORMER")),
    ("AUTOTRANSFORMERSETTING", |export, row, phases| bank(export, row, phases, "AUTOTRANSFORMER")),
    ("TRANSFORMERBYPHASESETTING", by_phase),
];

/// Each pair is for its primary and its secondary winding.
pub struct Transformer<'e> {
    setting: &'e Row<'e>,
    rated_kv: [f64; 2],
    taps: [f64; 2],
    kva: f64,
    /// Per unit on 1 MVA.
    impedance: Complex64,
    regulator: Option<Regulator>,
}

/// How a transformer joins a bus of known voltage to the next.
#[derive(Clone, Copy)]
pub struct Step {
    /// The nominal voltage of the far bus, between phases.
    pub kv: f64,
    pub boost: f64,
}

fn bank<'e>(export: &Export, setting: &'e Row<'e>, phases: Phases, table: &str) -> Read<Transformer<'e>> {
    let kind = export.equipment(setting, "EqID", &[table])?;
    // One of a single phase is rated for that phase, and a section has one on each.
    let units = kind.code("Type", &[("1", phases.count()), ("2|3|4", 1)])?;
    Transformer::of(setting, kind, units as f64)
}

fn by_phase<'e>(export: &Export, setting: &'e Row<'e>, _: Phases) -> Read<Transformer<'e>> {
    let columns = (1..=3).map(|phase| format!("PhaseTransformerID{phase}"));
    let present = columns.filter(|column| !["", "NONE"].contains(&setting.text(column).as_str()));
    let unit = |column: String| Transformer::of(setting, export.equipment(setting, &column, &["TRANSFORMER"])?, 1.0);
    let units: Vec<_> = present.map(unit).try_collect()?;
    let joined = |a: Transformer<'e>, b: Transformer| Transformer {
        kva: a.kva + b.kva,
        impedance: parallel(a.impedance, b.impedance),
        ..a
    };
    units
        .into_iter()
        .reduce(joined)
        .ok_or_else(|| setting.refuse("", "no phase has a transformer".into(), "give one, or remove the row"))
}

impl<'e> Transformer<'e> {
    fn of(setting: &'e Row<'e>, kind: &Row, units: f64) -> Read<Self> {
        let kva = units * kind.positive("KVA")?;
        let impedance = Complex64::from_polar(kind.number("Z1")? / 100.0, kind.number("XR")?.atan()) * 1000.0 / kva;
        let tap = |columns| Read::Ok(setting.if_set(setting.either(columns))?.map_or(1.0, |percent| percent / 100.0));
        let taps = [tap(["PrimTap", "PrimaryTapSettingA"])?, tap(["SecondaryTap", "SecondaryTapSettingA"])?];
        // These columns are blank without a tap changer.
        let set_pu = setting.if_set("SetPoint")?.map(|percent| percent / 100.0).filter(|pu| LIKELY_SET_PU.contains(pu));
        let regulator =
            Regulator::new(setting.or_zero("MaxBuck")? / 100.0, setting.or_zero("MaxBoost")? / 100.0, set_pu);
        Ok(Self {
            setting,
            rated_kv: [kind.positive("KVLLprim")?, kind.positive("KVLLsec")?],
            taps,
            kva,
            impedance,
            regulator,
        })
    }

    /// The winding at a bus of `kv` is the one whose rating fits, between phases or to the neutral.
    pub fn step(&self, kv: f64, phases: Phases) -> Read<Step> {
        /// No service of three phases is as low.
        const SPLIT_PHASE_KV: f64 = 0.25;
        let misfit = |&(near, scale): &(usize, f64)| (kv / (self.rated_kv[near] * scale)).ln().abs();
        let readings = [1.0, SQRT_3].into_iter().cartesian_product([0, 1]).map(|(scale, near)| (near, scale));
        let Some((near, scale)) =
            readings.min_by(|a, b| misfit(a).total_cmp(&misfit(b))).filter(|best| misfit(best) < 0.15)
        else {
            let [primary, secondary] = self.rated_kv;
            let cause = format!("this transformer of {primary} to {secondary} kV is fed at {kv:.3} kV");
            return Err(self.setting.refuse("EqID", cause, "correct its equipment, or the source's voltage"));
        };
        let far_kv = self.rated_kv[1 - near];
        let far_scale = if phases.count() == 1 && far_kv < SPLIT_PHASE_KV { SQRT_3 } else { scale };
        let boost = kv / (self.rated_kv[near] * scale) * self.taps[1 - near] / self.taps[near];
        Ok(Step { kv: far_kv * far_scale, boost })
    }

    pub fn branch(&self, branch: Branch) -> Branch {
        Branch { impedance: self.impedance, rating_kva: Some(self.kva), regulator: self.regulator, ..branch }
    }
}

/// The `branch` of a regulator between buses of `kv`.
pub fn regulated(export: &Export, setting: &Row, kv: f64, branch: Branch, notes: &mut Notes) -> Read<Branch> {
    let (kind, controlled) = (export.equipment(setting, "EqID", &["REGULATOR"])?, Phases::read(setting, "PhaseON")?);
    let figure = |column: &str| setting.if_set(column)?.map_or_else(|| kind.or_zero(column), Ok);
    let mean = |stem: &str| {
        let sum: f64 = controlled.letters().map(|phase| setting.or_zero(&format!("{stem}{phase}"))).sum::<Read<_>>()?;
        Read::Ok(sum / controlled.count().max(1) as f64)
    };
    // A three-phase unit moves all its taps together. Otherwise a scenario has their mean over the phases.
    let is_ganged = kind.code("Type", &[("|0", false), ("1", true)])?;
    let share = if is_ganged { 1.0 } else { (controlled.count() as f64 / branch.phases as f64).min(1.0) };
    let [down_pu, up_pu] = [figure("MaxBuck")?, figure("MaxBoost")?].map(|percent| share * percent / 100.0);
    let option = setting.text("SettingOption");
    if option == "F" {
        notes.about("took regulators with fixed taps as fixed transformer taps", &branch.label);
        let step_pu = share * (kind.number("MaxBuck")? + kind.number("MaxBoost")?) / 100.0 / kind.positive("Taps")?;
        return Ok(Branch { boost: 1.0 + step_pu * mean("Tap")?, ..branch });
    }
    let band_volts = setting.if_set("BandWidth")?.map_or_else(|| mean("BandWidth"), Ok)?;
    let (voltage_ratio, rated_amps) = (figure("PT")?, figure("CT")?);
    let set_kv = (mean("Vset")? - band_volts / 2.0) * voltage_ratio / 1000.0;
    let coil_kv = [kv / SQRT_3, kv].into_iter().find(|coil_kv| LIKELY_SET_PU.contains(&(set_kv / coil_kv)));
    let Some(coil_kv) = coil_kv.filter(|_| ["R", "T"].contains(&option.as_str())) else {
        notes.about("gave the substation's set point to regulators whose own is not understood", &branch.label);
        return Ok(Branch { regulator: Regulator::new(down_pu, up_pu, None), ..branch });
    };
    let volts = if option == "R" && rated_amps > 0.0 {
        Complex64::new(mean("Rset")?, mean("Xset")?) / rated_amps
    } else {
        Complex64::ZERO
    };
    let compensation = volts * voltage_ratio / (branch.phases as f64 * coil_kv * coil_kv);
    let regulator = Regulator::new(down_pu, up_pu, Some(set_kv / coil_kv)).map(|own| Regulator { compensation, ..own });
    Ok(Branch { regulator, ..branch })
}
