//! The nominal voltage of each bus, carried from the sources through the transformers.

use std::collections::{HashMap, VecDeque};

use itertools::Itertools;

use super::circuit::{Circuit, Data};
use super::nodes::Nodes;
use crate::scenario::BusId;

#[derive(Clone, Copy)]
pub struct Level {
    /// Between phases.
    pub kv: f64,
    pub is_split_phase: bool,
}

/// The level of each of the `buses` that a source reaches, through open branches too.
pub fn find(circuit: &Circuit, nodes: &Nodes, buses: &HashMap<&str, BusId>) -> HashMap<BusId, Level> {
    let (mut steps, mut queue) = (HashMap::<_, Vec<_>>::new(), VecDeque::new());
    for element in &circuit.elements {
        let names = element.buses();
        let Some(&first) = names.first().and_then(|name| buses.get(name)) else { continue };
        let others = match &element.data {
            Data::Source(source) => {
                queue.push_back((first, Level { kv: source.kv_between_phases(), is_split_phase: false }));
                continue;
            }
            Data::Transformer(own) => {
                own.legs(circuit.hertz, nodes).iter().map(|leg| (leg.to, leg.ratio, leg.is_split_phase)).collect()
            }
            _ => names[1..].iter().map(|&name| (name, 1.0, false)).collect_vec(),
        };
        for (other, ratio, splits) in others {
            if let Some(&other) = buses.get(other) {
                steps.entry(first).or_default().push((other, ratio, splits));
                steps.entry(other).or_default().push((first, ratio.recip(), false));
            }
        }
    }
    let mut levels = HashMap::new();
    while let Some((bus, level)) = queue.pop_front() {
        let Level { kv, is_split_phase } =
            *levels.entry(bus).or_insert_with(|| Level { kv: circuit.nearest_base_kv(level.kv), ..level });
        for (next, ratio, splits) in steps.remove(&bus).unwrap_or_default() {
            queue.push_back((next, Level { kv: kv * ratio, is_split_phase: is_split_phase || splits }));
        }
    }
    levels
}
