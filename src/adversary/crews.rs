//! A set of trucks at the few fills that settle most storms.

use super::fills::FillCell;
use crate::response::crew::Crew;
use crate::response::islands::Split;
use crate::response::oracle::{Effort, Oracle};
use crate::scenario::{Scenario, SiteId, TruckId};
use crate::watch::Halt;

#[derive(Clone)]
pub struct Crews {
    pub(super) cell: FillCell,
    /// Lower than any legal fills: what it survives, they all survive.
    pub floor: Crew,
    /// Legal fills: the corners, and the centre.
    pub probes: Vec<Crew>,
}

impl Crews {
    /// The trucks are not placed.
    pub fn new(scenario: &Scenario, rented: impl Iterator<Item = TruckId>) -> Self {
        let cell = FillCell::lowest(&scenario.fleet, rented);
        let mut fills = cell.corners();
        fills.extend((fills.len() > 1).then(|| cell.centre()));
        let crew = |fills| Crew::new(scenario, fills, |_| None);
        Self { floor: crew(cell.floor()), probes: fills.into_iter().map(crew).collect(), cell }
    }

    pub fn place(&mut self, start: impl Fn(TruckId) -> Option<SiteId>) {
        let members = self.probes.iter_mut().chain([&mut self.floor]).flat_map(|crew| &mut crew.members);
        members.for_each(|member| member.start = start(member.truck));
    }

    /// The probe for which the islands prove that less than `share` is served, with that bound.
    pub fn refute(
        &self,
        oracle: &mut Oracle,
        split: &Split,
        share: f64,
        effort: Effort,
    ) -> Result<Option<(&Crew, f64)>, Halt> {
        if split.served >= share || (self.probes.len() > 1 && oracle.estimate(&self.floor, split) >= share) {
            return Ok(None);
        }
        let mut weakest: Option<(f64, &Crew)> = None;
        for crew in &self.probes {
            if let Some(bound) = oracle.refute(crew, split, share, Effort::Glance)? {
                return Ok(Some((crew, bound)));
            }
            if effort > Effort::Glance {
                let estimate = oracle.estimate(crew, split);
                weakest = weakest.filter(|weakest| weakest.0 <= estimate).or(Some((estimate, crew)));
            }
        }
        let Some((_, crew)) = weakest else { return Ok(None) };
        Ok(oracle.refute(crew, split, share, effort)?.map(|bound| (crew, bound)))
    }
}
