//! What a plan can add against a fatal storm: harden one of its lines, or buy something that may save it.

use crate::master::saviours::{Evidence, saviours};
use crate::scenario::{Bits, LineBits, LineId, Purchase, Scenario};

index_vec::define_index_type! {
    /// The hardening of a line, with that line's number, or after all those a purchase of the catalogue.
    pub struct PartId = u32;
}

pub type Parts = Bits<PartId>;

pub enum Part {
    Hardening(LineId),
    Purchase(Purchase),
}

/// In the order of their ids.
pub fn parts(scenario: &Scenario) -> impl Iterator<Item = Part> {
    let purchases = scenario.catalogue.prices.keys().copied().map(Part::Purchase);
    scenario.feeder.lines.indices().map(Part::Hardening).chain(purchases)
}

/// Whether `hardened` has a line of it. A purchase needs no such test, since each feeder has threats of its own.
pub fn is_met(threat: &Parts, hardened: &LineBits) -> bool {
    threat.shares_a_number_with(hardened)
}

/// Of damage that is fatal on the feeder of `scenario`, as that is built. It is fatal to every plan with none of these parts.
pub fn threat(scenario: &Scenario, damaged: &[LineId], evidence: Evidence) -> Parts {
    let (lines, mut catalogue) = (&scenario.feeder.lines, scenario.catalogue.prices.keys().enumerate());
    let place = |saviour| Some(lines.len() + catalogue.find(|(_, purchase)| **purchase == saviour)?.0);
    let purchases = saviours(scenario, damaged, evidence).into_iter().filter_map(place);
    // The damage of a tie that is not built does nothing.
    let hardening = damaged.iter().filter(|&&line| !lines[line].is_unbuilt).map(|line| line.index());
    hardening.chain(purchases).map(PartId::new).collect()
}
