//! Whether a storm is fatal: by a MILP of its islands as copper plates, or else by the full MILP.
//!
//! **Claim.** No response serves more than the best on the plates. *Proof:* active power balances in each island, and the
//! plates ask nothing else of the network. Loads of one weight and profile in one island can trade their shares, so they
//! are taken as one.

use std::collections::BTreeMap;

use index_vec::IndexVec;
use petgraph::unionfind::UnionFind;

use super::{claims, response};
use crate::formulation::{self, Question};
use crate::scenario::{Bus, BusId, Feeder, Line, Plan, Scenario, Source, SourceKind, Storm};
use crate::watch::{Halt, Watch};

/// Whether no response reaches `share` even on the plates. If one does, nothing follows.
pub fn is_fatal_on_plates(
    scenario: &Scenario,
    plan: &Plan,
    storm: &Storm,
    share: f64,
    watch: &Watch,
) -> Result<bool, Halt> {
    let (plates, fills) = (plates(&scenario.as_built(&plan.bought), storm), Storm::new(&[], storm.fills.clone()));
    Ok(formulation::solve(&plates, plan, &fills, Question::reaches(share), watch)?.response.is_none())
}

/// By the full MILP: the judged score of a response that reaches `share`, or `None` if the storm is fatal.
pub fn survival(
    scenario: &Scenario,
    plan: &Plan,
    storm: &Storm,
    share: f64,
    watch: &Watch,
) -> Result<Option<f64>, Halt> {
    let response = formulation::solve(scenario, plan, storm, Question::reaches(share), watch)?.response;
    let judged = response.map(|response| claims::answer(scenario, plan, storm, &response, 1.0));
    judged.transpose().map_err(|finding| finding.into_halt(scenario))
}

/// Each island becomes one bus with its sources and sites, from which its loads hang by lines that have no limit.
fn plates(scenario: &Scenario, storm: &Storm) -> Scenario {
    let (feeder, is_dark) = (&scenario.feeder, response::dark_buses(scenario, storm));
    let mut islands = UnionFind::new(feeder.buses.len());
    for (id, line) in feeder.lines.iter_enumerated() {
        if !line.is_unbuilt && !storm.damaged.contains(&id) && !is_dark[line.from] && !is_dark[line.to] {
            islands.union(line.from.index(), line.to.index());
        }
    }
    let empty = Bus { profile: vec![1.0; scenario.horizon.periods], max_pu: 2.0, ..Bus::default() };
    let (mut buses, mut lines) = (IndexVec::<BusId, Bus>::new(), IndexVec::new());
    // All dark loads hang from one bus that has no supply, and all dark sites stand at another.
    let [unserved, unused] = [(); 2].map(|()| buses.push(empty.clone()));
    let mut hubs = BTreeMap::new();
    let mut hub = |bus: BusId, if_dark: BusId, buses: &mut IndexVec<BusId, Bus>| match is_dark[bus] {
        true => if_dark,
        false => *hubs.entry(islands.find_mut(bus.index())).or_insert_with(|| buses.push(empty.clone())),
    };
    let mut loads = BTreeMap::new();
    for (id, bus) in feeder.buses.iter_enumerated().filter(|(_, bus)| bus.p_kw * bus.weight > 0.0) {
        let from = hub(id, unserved, &mut buses);
        let kind: Vec<u64> = bus.profile.iter().chain([&bus.weight]).map(|number| number.to_bits()).collect();
        let load = *loads.entry((from, kind)).or_insert_with(|| {
            let to = buses.push(Bus { weight: bus.weight, profile: bus.profile.clone(), ..empty.clone() });
            lines.push(Line { from, to, p_max_kw: f64::INFINITY, q_max_kvar: f64::INFINITY, ..Line::default() });
            to
        });
        buses[load].p_kw += bus.p_kw;
    }
    let generator = |source: &Source| {
        let bus = hub(source.bus, unused, &mut buses);
        Source { bus, kind: SourceKind::Generator, q_min_kvar: 0.0, q_max_kvar: 0.0, ..source.clone() }
    };
    let sources = feeder.sources.iter().map(generator).collect();
    let mut fleet = scenario.fleet.clone();
    fleet.sites.iter_mut().for_each(|site| site.bus = hub(site.bus, unused, &mut buses));
    let (feeder, text) = (Feeder { buses, lines, sources, ..*feeder }, scenario.text.clone());
    let ((name, notes, register, catalogue), built) = (Default::default(), scenario.built.clone());
    Scenario { feeder, fleet, text, name, notes, register, catalogue, built, ..*scenario }
}
