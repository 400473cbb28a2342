//! Which lines are closed: a forest with at most one substation in each tree.

use index_vec::{IndexVec, index_vec};

use super::Slack;
use crate::milp::{Expr, Model};
use crate::network::{self, Forest};
use crate::scenario::{BusId, LineId, Scenario};

/// With more independent loops than this, their combinations outnumber the rows of a flow formulation.
const MAX_LOOPS_TO_LIST: usize = 8;

pub fn add(
    model: &mut Model,
    scenario: &Scenario,
    slack: Slack,
    intact: &IndexVec<LineId, Expr>,
) -> Vec<IndexVec<LineId, Expr>> {
    let feeder = &scenario.feeder;
    let usable = |line: LineId| !intact[line].is(0.0);
    let forest = Forest::spanning(feeder, feeder.lines.indices().filter(|&line| usable(line)));
    let chords: Vec<LineId> = feeder.lines.indices().filter(|&line| usable(line) && !forest.closes(line)).collect();
    let loops = (chords.len() <= MAX_LOOPS_TO_LIST).then(|| network::simple_loops(feeder, &forest, &chords));
    let always_closed = match slack {
        Slack::Nothing => passive_spurs(scenario, &forest, &chords),
        // A closed line may carry nothing, so opening one that is on no loop could only help the voltages.
        _ => forest.lines_on_loops(feeder, usable).iter().map(|on_loop| !on_loop).collect(),
    };

    let mut add_period = |_| {
        let mut switch = |line: LineId| {
            if !usable(line) || always_closed[line] || !feeder.lines[line].has_switch() {
                return intact[line].clone();
            }
            let closed = model.binary();
            model.leq(&closed, &intact[line]);
            closed
        };
        let closed: IndexVec<LineId, Expr> = feeder.lines.indices().map(&mut switch).collect();
        match &loops {
            Some(loops) => break_each_loop(model, loops, &closed),
            None => span_from_roots(model, scenario, &closed),
        }
        closed
    };
    (0..scenario.horizon.periods).map(&mut add_period).collect()
}

/// Lines to dead ends that hold only plain load and accept the voltage of the bus before them. Opening one darkens
/// the dead end, which shedding its load does equally well.
fn passive_spurs(scenario: &Scenario, forest: &Forest, chords: &[LineId]) -> IndexVec<LineId, bool> {
    let feeder = &scenario.feeder;
    let mut passive: IndexVec<BusId, bool> = feeder.buses.iter().map(|bus| bus.q_kvar >= 0.0).collect();
    let supplied =
        feeder.sources.iter().map(|source| source.bus).chain(scenario.fleet.sites.iter().map(|site| site.bus));
    for bus in supplied.chain(chords.iter().flat_map(|&chord| [feeder.lines[chord].from, feeder.lines[chord].to])) {
        passive[bus] = false;
    }
    let mut spurs = index_vec![false; feeder.lines.len()];
    for (bus, uplink) in forest.uplinks().rev() {
        let (min_pu, max_pu) = feeder.voltage_range_pu(uplink.parent);
        spurs[uplink.line] = passive[bus] && feeder.buses[bus].min_pu <= min_pu && max_pu <= feeder.buses[bus].max_pu;
        passive[uplink.parent] &= spurs[uplink.line];
    }
    spurs
}

fn break_each_loop(model: &mut Model, loops: &[Vec<LineId>], closed: &IndexVec<LineId, Expr>) {
    for lines in loops {
        model.leq(lines.iter().map(|&line| &closed[line]).sum::<Expr>(), lines.len() as f64 - 1.0);
    }
}

/// Each tree has one root, and every substation is a root. A fictitious flow from the roots reaches every bus, and
/// there are just enough closed lines for that, so none is left to close a loop or to join two roots.
fn span_from_roots(model: &mut Model, scenario: &Scenario, closed: &IndexVec<LineId, Expr>) {
    let feeder = &scenario.feeder;
    let buses = feeder.buses.len() as f64;
    let is_substation = |bus| feeder.substation_buses().any(|substation| substation == bus);
    let roots: IndexVec<BusId, Expr> =
        feeder.buses.indices().map(|bus| if is_substation(bus) { 1.0.into() } else { model.binary() }).collect();
    let mut inflow: IndexVec<BusId, Expr> = index_vec![Expr::default(); feeder.buses.len()];
    // Each bus but a root has one parent: this says the same as the line count, with a tighter relaxation.
    let mut parents = roots.clone();
    for (line, closed) in feeder.lines.iter().zip(closed).filter(|(_, closed)| !closed.is(0.0)) {
        let mut directions = Expr::default();
        for (parent, child) in [(line.from, line.to), (line.to, line.from)] {
            let (feeds, flow) = (model.continuous(0.0, 1.0), model.continuous(0.0, buses));
            model.leq(&flow, &feeds * buses);
            inflow[child] += &flow;
            inflow[parent] -= flow;
            parents[child] += &feeds;
            directions += feeds;
        }
        model.equal(directions, closed);
    }
    for bus in feeder.buses.indices() {
        model.equal(&parents[bus], 1.0);
        model.geq(&inflow[bus] + &roots[bus] * buses, 1.0);
    }
}
