//! Lines, transformers and switches.

use num_complex::Complex64;

use super::tables::Row;
use super::{OUT_OF_SERVICE, Outcome, Reader};
use crate::import::grid::{Branch, BranchKind, CHARGING_DROPPED, SQRT_3, THREE_WINDINGS};

impl Reader {
    /// A branch with no impedance yet, unless an end is out of service. `element` is the switch table's name for its type.
    fn branch(&mut self, row: Row, kind: BranchKind, ends: [&str; 2], element: &str) -> Result<Option<Branch>, String> {
        let Some((from, to)) = self.find(row, ends[0])?.zip(self.find(row, ends[1])?) else {
            return self.drop(row, OUT_OF_SERVICE).map(|()| None);
        };
        let is_switched_off = |bus| self.open_switches.contains(&(element.to_string(), row.index, Some(bus)));
        Ok(Some(Branch {
            label: row.name().map_or_else(|| row.id(), String::from),
            open: !row.flag("in_service", true)? || is_switched_off(from) || is_switched_off(to),
            ..Branch::new(kind, [from, to], Complex64::ZERO)
        }))
    }

    pub(super) fn switch(&mut self, row: Row) -> Outcome {
        let open = !row.flag("closed", true)?;
        match row.text("et") {
            Some("b") => {
                if let Some(branch) = self.branch(row, BranchKind::Switch, ["bus", "element"], "")? {
                    let impedance = (row.number_or("z_ohm", 0.0)? / self.grid.buses[branch.from].kv.powi(2)).into();
                    self.grid.branches.push(Branch { open, impedance, ..branch });
                }
            }
            Some(element @ ("l" | "t" | "t3")) if open => {
                self.open_switches.insert((element.to_string(), row.reference("element")?, self.find(row, "bus")?));
            }
            Some("l" | "t" | "t3") => {}
            _ => return Err(format!("{}: `et` must be b, l, t or t3", row.id())),
        }
        Ok(())
    }

    pub(super) fn line(&mut self, row: Row) -> Outcome {
        let Some(branch) = self.branch(row, BranchKind::Line, ["from_bus", "to_bus"], "l")? else { return Ok(()) };
        let (kv, length_km, circuits) = (self.grid.buses[branch.from].kv, row.number("length_km")?, circuits(row)?);
        let ohm_per_km = Complex64::new(row.number("r_ohm_per_km")?, row.number("x_ohm_per_km")?);
        if row.number_or("c_nf_per_km", 0.0)? != 0.0 {
            self.grid.notes.add(CHARGING_DROPPED);
        }
        if row.text("type") == Some("cs") && !branch.open {
            self.grid.notes.about("left cables vulnerable, like overhead lines", &branch.label);
        }
        self.grid.branches.push(Branch {
            impedance: ohm_per_km * length_km / circuits / (kv * kv),
            rating_kva: Some(1000.0 * SQRT_3 * kv * row.number_or("max_i_ka", 0.0)? * usable_share(row)? * circuits),
            length_km: Some(length_km),
            ..branch
        });
        Ok(())
    }

    pub(super) fn transformer(&mut self, row: Row) -> Outcome {
        let Some(branch) = self.branch(row, BranchKind::Transformer, ["hv_bus", "lv_bus"], "t")? else { return Ok(()) };
        let mva = row.positive("sn_mva")? * circuits(row)?;
        let high_pu = row.positive("vn_hv_kv")? / self.grid.buses[branch.from].kv;
        let low_pu = row.positive("vn_lv_kv")? / self.grid.buses[branch.to].kv;
        let neutral = row.number_or("tap_neutral", 0.0)?;
        let tap =
            1.0 + (row.number_or("tap_pos", neutral)? - neutral) * row.number_or("tap_step_percent", 0.0)? / 100.0;
        let is_tapped_low = row.text("tap_side").or(row.text("tp_side")) == Some("lv");
        self.grid.branches.push(Branch {
            impedance: short_circuit_pu(row, "percent")? / mva * low_pu * low_pu,
            boost: low_pu / high_pu * if is_tapped_low { tap } else { tap.recip() },
            rating_kva: Some(1000.0 * mva * usable_share(row)?),
            ..branch
        });
        Ok(())
    }

    pub(super) fn three_winding_transformer(&mut self, row: Row) -> Outcome {
        self.grid.notes.about(THREE_WINDINGS, row.id());
        // pandapower names the test between the high and medium windings `hv`, and between high and low `lv`.
        for (bus, size, test) in [("mv_bus", "sn_mv_mva", "hv_percent"), ("lv_bus", "sn_lv_mva", "lv_percent")] {
            if let Some(branch) = self.branch(row, BranchKind::Transformer, ["hv_bus", bus], "t3")? {
                let mva = row.positive(size)?.min(row.positive("sn_hv_mva")?);
                let impedance = short_circuit_pu(row, test)? / mva;
                self.grid.branches.push(Branch { impedance, rating_kva: Some(1000.0 * mva), ..branch });
            }
        }
        Ok(())
    }

    pub(super) fn impedance(&mut self, row: Row) -> Outcome {
        if let Some(branch) = self.branch(row, BranchKind::Switch, ["from_bus", "to_bus"], "")? {
            self.grid.notes.about("made series impedances invulnerable branches", row.id());
            let impedance = Complex64::new(row.number("rft_pu")?, row.number("xft_pu")?) / row.positive("sn_mva")?;
            self.grid.branches.push(Branch { impedance, ..branch });
        }
        Ok(())
    }
}

fn circuits(row: Row) -> Result<f64, String> {
    Ok(row.number_or("parallel", 1.0)?.max(1.0))
}

/// The share of its nominal rating that a branch may carry.
fn usable_share(row: Row) -> Result<f64, String> {
    Ok(row.number_or("df", 1.0)? * row.number_or("max_loading_percent", 100.0)? / 100.0)
}

/// A transformer's impedance on its own rating.
fn short_circuit_pu(row: Row, test: &str) -> Result<Complex64, String> {
    let (whole, real) = (row.number(&format!("vk_{test}"))?, row.number(&format!("vkr_{test}"))?);
    Ok(Complex64::new(real, (whole * whole - real * real).max(0.0).sqrt().copysign(whole)) / 100.0)
}
