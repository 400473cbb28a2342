//! What the damage leaves in service.

use std::collections::BTreeMap;

use index_vec::IndexVec;
use itertools::Itertools;

use crate::milp::{Expr, Model};
use crate::network;
use crate::scenario::{BusId, Feeder, LineId};

#[derive(Clone)]
pub struct Service {
    /// One for each bus whose zone is not dark.
    pub lit: IndexVec<BusId, Expr>,
    /// One for each line that is built, undamaged and touches no dark zone.
    pub usable: IndexVec<LineId, Expr>,
}

impl Service {
    pub fn add(model: &mut Model, feeder: &Feeder, intact: &IndexVec<LineId, Expr>) -> Self {
        let zones = network::zones(feeder);
        let darkening = feeder
            .lines
            .iter()
            .zip(intact)
            .filter_map(|(line, intact)| Some((zones[line.unswitched_ends().next()?], intact)));
        let by_zone = darkening.into_group_map().into_iter().sorted_by_key(|&(zone, _)| zone);
        let by_zone: BTreeMap<BusId, Expr> = by_zone.map(|(zone, lines)| (zone, model.all(lines))).collect();
        let lit: IndexVec<BusId, Expr> =
            zones.iter().map(|zone| by_zone.get(zone).cloned().unwrap_or(1.0.into())).collect();
        let usable = feeder.lines.iter().zip(intact).map(|(line, intact)| {
            if line.is_unbuilt {
                return Expr::default();
            }
            // A line that darkens a zone is intact whenever that zone is lit.
            let own = line.unswitched_ends().next().is_none().then_some(intact);
            model.all([&lit[line.from], &lit[line.to]].into_iter().chain(own))
        });
        Self { usable: usable.collect(), lit }
    }
}
