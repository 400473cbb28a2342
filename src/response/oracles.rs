//! An oracle for one feeder after another, as purchases change it. Nothing that is cached for one reaches the next.

use serde::{Deserialize, Serialize};

use super::oracle::{Caches, Oracle};
use super::upper::islands::BlockGraph;
use crate::scenario::{LineId, Purchases, Scenario};
use crate::watch::Watch;
use crate::work::Cost;

/// By the buses.
pub const ANOTHER_FEEDER: Cost = (5.0, 1.0);

/// The feeder with nothing bought.
#[derive(Clone, Copy)]
pub struct Base<'a> {
    pub scenario: &'a Scenario,
    pub blocks: &'a BlockGraph,
    pub watch: &'a Watch,
    pub coarsens: bool,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Oracles {
    pub caches: Caches,
    /// The feeder that they were last used for, unless that is the base.
    #[serde(skip)]
    other: Option<(Scenario, BlockGraph)>,
    /// Whether that is more than the base with some purchases.
    #[serde(skip)]
    is_altered: bool,
}

impl Oracles {
    pub fn on<'a>(&'a mut self, base: Base<'a>, bought: &Purchases) -> Oracle<'a> {
        if self.is_altered || self.other.as_ref().map_or(base.scenario, |(last, _)| last).built != *bought {
            self.turn_to((base.scenario.built != *bought).then(|| base.scenario.as_built(bought).into_owned()), &[]);
        }
        self.oracle(base)
    }

    /// For any feeder, on which these lines are to be damaged.
    pub fn on_another<'a>(&'a mut self, base: Base<'a>, scenario: Scenario, damaged: &[LineId]) -> Oracle<'a> {
        self.turn_to(Some(scenario), damaged);
        self.is_altered = true;
        self.oracle(base)
    }

    fn turn_to(&mut self, scenario: Option<Scenario>, damaged: &[LineId]) {
        self.caches.forget_the_feeder();
        self.is_altered = false;
        self.other = scenario.map(|scenario| {
            self.caches.meter.charge(ANOTHER_FEEDER, scenario.feeder.buses.len());
            let blocks = BlockGraph::new(&scenario, &damaged.iter().copied().collect());
            (scenario, blocks)
        });
    }

    fn oracle<'a>(&'a mut self, Base { scenario, blocks, watch, coarsens }: Base<'a>) -> Oracle<'a> {
        let (scenario, blocks) =
            self.other.as_ref().map_or((scenario, blocks), |(scenario, blocks)| (scenario, blocks));
        Oracle { scenario, blocks, watch, caches: &mut self.caches, coarsens }
    }
}
