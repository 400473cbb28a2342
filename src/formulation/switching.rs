//! Which lines are closed: a forest with at most one substation in each tree.

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::Slack;
use crate::milp::{Expr, Model};
use crate::network::{self, Forest};
use crate::scenario::{BusId, LineBits, LineId, Scenario};

pub fn add(
    model: &mut Model,
    scenario: &Scenario,
    slack: Slack,
    intact: &IndexVec<LineId, Expr>,
) -> Vec<IndexVec<LineId, Expr>> {
    let feeder = &scenario.feeder;
    let usable = |line: LineId| !intact[line].is(0.0);
    let forest = Forest::spanning(feeder, feeder.lines.indices().filter(|&line| usable(line)));
    let chords: Vec<LineId> = forest.chords(feeder).filter(|&line| usable(line)).collect();
    let loops =
        (chords.len() <= scenario.thresholds.listed_loops).then(|| network::simple_loops(feeder, &forest, &chords));
    let stands = scenario.fleet.sites.iter().map(|site| site.bus);
    let always_closed: LineBits = match slack {
        Slack::Nothing => forest.dead_ends(feeder, network::passive_buses(feeder, stands), chords).collect(),
        // A closed line may carry nothing, so opening one that is on no loop could only help the voltages.
        _ => forest.lines_on_loops(feeder, usable).iter().positions(|on_loop| !on_loop).map(LineId::new).collect(),
    };

    let mut add_period = |_| {
        let mut switch = |line: LineId| {
            if !usable(line) || always_closed.contains(line) || !feeder.lines[line].has_switch() {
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
