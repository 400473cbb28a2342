//! Lines, transformers and switches.

use num_complex::Complex64;

use super::reader::{OUT_OF_SERVICE, Outcome, Reader};
use super::tables::Row;
use crate::import::grid::{Branch, BranchKind, CHARGING_DROPPED, LEAST_CABLE_NF_PER_KM, SQRT_3, THREE_WINDINGS};
use crate::scenario::BusId;

impl Reader {
    /// A branch with no impedance yet, unless an end is out of service. `element` is the switch table's name for its type.
    fn branch(&mut self, row: Row, kind: BranchKind, ends: [&str; 2], element: &str) -> Result<Option<Branch>, String> {
        let Some((from, to)) = self.find(row, ends[0])?.zip(self.find(row, ends[1])?) else {
            return self.drop(row, OUT_OF_SERVICE).map(|()| None);
        };
        let is_closed = [from, to].map(|bus| self.switches.get(&(element.to_string(), row.index, Some(bus))));
        Ok(Some(Branch {
            label: row.name().map_or_else(|| row.id(), String::from),
            name: row.name().map(String::from),
            open: !row.flag("in_service", true)? || is_closed.contains(&Some(&false)),
            switches: is_closed.map(|switch| switch.is_some()),
            ..Branch::new(kind, [from, to], Complex64::ZERO)
        }))
    }

    pub(super) fn switch(&mut self, row: Row) -> Outcome {
        let open = !row.flag("closed", true)?;
        self.grid.listed_switches += 1;
        match row.text("et") {
            Some("b") => {
                if let Some(branch) = self.branch(row, BranchKind::Switch, ["bus", "element"], "")? {
                    let impedance = (row.number_or("z_ohm", 0.0)? / self.grid.buses[branch.from].kv.powi(2)).into();
                    self.grid.branches.push(Branch { open, impedance, switches: [true; 2], ..branch });
                }
            }
            Some(element @ ("l" | "t" | "t3")) => {
                let place = (element.to_string(), row.reference("element")?, self.find(row, "bus")?);
                *self.switches.entry(place).or_insert(true) &= !open;
            }
            _ => return Err(format!("{}: `et` must be b, l, t or t3", row.id())),
        }
        Ok(())
    }

    pub(super) fn line(&mut self, row: Row) -> Outcome {
        let Some(branch) = self.branch(row, BranchKind::Line, ["from_bus", "to_bus"], "l")? else { return Ok(()) };
        let (kv, length_km, circuits) = (self.grid.buses[branch.from].kv, row.number("length_km")?, circuits(row)?);
        let ohm_per_km = Complex64::new(row.number("r_ohm_per_km")?, row.number("x_ohm_per_km")?);
        let nf_per_km = row.number_or("c_nf_per_km", 0.0)?;
        if nf_per_km != 0.0 {
            self.grid.notes.add(CHARGING_DROPPED);
        }
        let is_buried = match row.text("type") {
            Some("cs") => true,
            Some("ol") => false,
            _ => nf_per_km >= LEAST_CABLE_NF_PER_KM,
        };
        self.grid.branches.push(Branch {
            impedance: ohm_per_km * length_km / circuits / (kv * kv),
            rating_kva: Some(1000.0 * SQRT_3 * kv * row.number_or("max_i_ka", 0.0)? * usable_share(row)? * circuits),
            length_km: Some(length_km),
            is_buried,
            ..branch
        });
        Ok(())
    }

    pub(super) fn transformer(&mut self, row: Row) -> Outcome {
        let Some(branch) = self.branch(row, BranchKind::Transformer, ["hv_bus", "lv_bus"], "t")? else { return Ok(()) };
        let mva = row.positive("sn_mva")? * circuits(row)?;
        let (impedance, rating_kva) =
            (self.impedance_pu(row, "percent")? / mva, Some(1000.0 * mva * usable_share(row)?));
        self.add_winding(row, "trafo", "lv", Branch { impedance, rating_kva, ..branch })
    }

    pub(super) fn three_winding_transformer(&mut self, row: Row) -> Outcome {
        self.grid.notes.about(THREE_WINDINGS, row.id());
        // pandapower names the test between the high and medium windings `hv`, and between high and low `lv`.
        for (side, test) in [("mv", "hv_percent"), ("lv", "lv_percent")] {
            if let Some(branch) = self.branch(row, BranchKind::Transformer, ["hv_bus", &format!("{side}_bus")], "t3")? {
                let mva = row.positive(&format!("sn_{side}_mva"))?.min(row.positive("sn_hv_mva")?);
                let (impedance, rating_kva) = (self.impedance_pu(row, test)? / mva, Some(1000.0 * mva));
                self.add_winding(row, "trafo3w", side, Branch { impedance, rating_kva, ..branch })?;
            }
        }
        Ok(())
    }

    /// Adds the `branch` from a transformer's high winding to that on `side`, with its ratio and its taps.
    fn add_winding(&mut self, row: Row, table: &str, side: &str, branch: Branch) -> Outcome {
        let control = self.tap_controls.get(&(table.to_string(), row.index));
        let control = control.filter(|control| control.side == side || control.side == "hv");
        let regulator = control.map(|control| self.regulator(row, control.set_pu)).transpose()?.flatten();
        let winding_pu = |side: &str, bus: BusId| -> Result<f64, String> {
            let taps = if regulator.is_some() { 1.0 } else { self.taps(row, side)? };
            Ok(row.positive(&format!("vn_{side}_kv"))? * taps / self.grid.buses[bus].kv)
        };
        let (high_pu, low_pu) = (winding_pu("hv", branch.from)?, winding_pu(side, branch.to)?);
        let impedance = branch.impedance * low_pu * low_pu;
        self.grid.branches.push(Branch { impedance, boost: low_pu / high_pu, regulator, ..branch });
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
