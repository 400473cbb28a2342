//! What lines without a switch must not do, since no response could undo it.

use index_vec::{IndexVec, index_vec};
use petgraph::unionfind::UnionFind;

use super::fields::Table;
use crate::scenario::text::quoted;
use crate::scenario::{BusId, Feeder, LineId};

const ADD_A_SWITCH: &str = "give this line, or another between them, a switch, as in `switches: from`";

/// The buses of a zone that bound its voltage.
#[derive(Clone, Copy)]
struct Zone {
    substation: Option<BusId>,
    least: Bound,
    greatest: Bound,
}

#[derive(Clone, Copy)]
struct Bound {
    bus: BusId,
    pu: f64,
}

/// Joins the zones line by line, and reports each line whose joining breaks a rule.
pub fn check(feeder: &Feeder, tables: &IndexVec<LineId, Table>) {
    let mut joined = UnionFind::<usize>::new(feeder.buses.len());
    let mut zones = lone_buses(feeder);
    for (line, table) in feeder.lines.iter().zip(tables).filter(|(line, _)| !line.has_switch()) {
        let [a, b] = [line.from, line.to].map(|end| joined.find_mut(end.index()));
        if a == b {
            let cause = format!("line {} closes a loop that has no switch", quoted(&line.name));
            table.refuse("switches", cause, "mark one line of the loop `tie: true`, or give it `switches`");
            continue;
        }
        match zones[a].joined_to(zones[b], feeder) {
            Ok(zone) => {
                joined.union(a, b);
                zones[joined.find_mut(a)] = zone;
            }
            Err(cause) => table.refuse("switches", cause, ADD_A_SWITCH),
        }
    }
}

fn lone_buses(feeder: &Feeder) -> Vec<Zone> {
    let mut is_substation: IndexVec<BusId, bool> = index_vec![false; feeder.buses.len()];
    feeder.substation_buses().for_each(|bus| is_substation[bus] = true);
    let alone = |bus: BusId| {
        let substation = is_substation[bus].then_some(bus);
        let own_pu = [feeder.buses[bus].min_pu, feeder.buses[bus].max_pu];
        let [least, greatest] = substation.map_or(own_pu, |_| [feeder.substation_pu; 2]).map(|pu| Bound { bus, pu });
        Zone { substation, least, greatest }
    };
    feeder.buses.indices().map(alone).collect()
}

impl Zone {
    fn joined_to(self, other: Self, feeder: &Feeder) -> Result<Self, String> {
        let name = |bus: BusId| quoted(&feeder.buses[bus].name);
        if let Some((a, b)) = self.substation.zip(other.substation) {
            return Err(format!("no switch lies between the substations at {} and {}", name(a), name(b)));
        }
        let least = if other.least.pu > self.least.pu { other.least } else { self.least };
        let greatest = if other.greatest.pu < self.greatest.pu { other.greatest } else { self.greatest };
        if least.pu > greatest.pu {
            let [(high, least_pu), (low, greatest_pu)] = [least, greatest].map(|bound| (name(bound.bus), bound.pu));
            return Err(format!(
                "no switch lies between bus {high}, at {least_pu} pu or more, and bus {low}, at {greatest_pu} pu or less"
            ));
        }
        Ok(Self { substation: self.substation.or(other.substation), least, greatest })
    }
}
