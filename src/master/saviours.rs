//! The purchases that may save a plan from a fatal storm.

use index_vec::{IndexVec, index_vec};

use crate::network::{Outage, components};
use crate::scenario::{BusId, LineId, Purchase, Scenario};

/// What shows a storm to be fatal.
#[derive(Clone, Copy, PartialEq)]
pub enum Evidence {
    /// A bound on the best response with each island as a copper plate.
    Plates,
    /// One that may rest on the network's limits.
    Network,
}

/// Of damage that is fatal on the feeder of `scenario`, as that is built. They come in order.
///
/// **Claim.** It stays fatal with all other offers bought. *Proof:* where limits may be the cause, there are no others. Otherwise
/// they change no plate that lacks power. A switch at a bus that is lit, or on an undamaged line that has one, spares nothing.
/// A tie or generator at a dark bus stays out of service, and a tie within one island joins nothing.
pub fn saviours(scenario: &Scenario, damaged: &[LineId], evidence: Evidence) -> Vec<Purchase> {
    if evidence == Evidence::Network || !scenario.has_offers() {
        return scenario.offers().collect();
    }
    let (feeder, outage) = (&scenario.feeder, Outage::of(&scenario.feeder, damaged));
    let island = components(feeder, |line| !outage.lost.contains(line));
    let mut lacking_kw: IndexVec<BusId, f64> = index_vec![0.0; island.len()];
    feeder.buses.iter().zip(&island).for_each(|(bus, &island)| lacking_kw[island] += bus.p_kw * bus.peak());
    feeder.sources.iter().for_each(|source| lacking_kw[island[source.bus]] -= source.p_max_kw);
    let is_lit = |bus: BusId| outage.dark.binary_search(&bus).is_err();
    let may_save = |purchase: Purchase| match purchase {
        Purchase::Switch(line, bus) => !is_lit(bus) && (damaged.contains(&line) || !feeder.lines[line].has_switch()),
        Purchase::Tie(line) => {
            let (from, to) = (feeder.lines[line].from, feeder.lines[line].to);
            is_lit(from) && is_lit(to) && island[from] != island[to]
        }
        Purchase::Generator(source) => {
            let bus = feeder.sources[source].bus;
            is_lit(bus) && lacking_kw[island[bus]] > 0.0
        }
    };
    scenario.offers().filter(|&offer| may_save(offer)).collect()
}
