//! What a master tells of its own work between two plans. It is only shown: no bound rests on it.

use serde::{Deserialize, Serialize};

use crate::scenario::{BusId, LineId, LineSet, Plan, Purchase, SiteId, TruckId};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct MasterStep {
    pub searcher: Searcher,
    pub open_nodes: usize,
    /// The cuts that it has found by itself so far.
    pub own_cuts: usize,
    /// `None` where it has a plan to propose instead.
    pub leaning: Option<Leaning>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Searcher {
    /// That of MP1 or of `plan-search`.
    PlanTree,
    /// That of `sliding-cuts`.
    BranchAndCut,
}

/// What the best open node has decided, or an LP's point once it is rounded. Nothing says that this plan holds or fails.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Leaning {
    pub plan: Plan,
    /// Trucks that are rented and have no site yet.
    pub unplaced: Vec<TruckId>,
    pub cut: Option<OwnCut>,
}

/// The cut that the LP's point broke most.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct OwnCut {
    /// Where its storm lies under the rounded plan.
    pub damaged: LineSet,
    pub row: CutRow,
}

/// A sliding cut: the credits of the terms that a plan meets must add up to the deficit. All are shares of the score.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct CutRow {
    pub terms: Vec<(f64, Term)>,
    /// How many terms are too small to list, and the sum of their credits.
    pub others: (usize, f64),
    pub deficit: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Term {
    /// From the first line along the slide to the second.
    Hardens(LineId, LineId),
    Rents(TruckId),
    DoesNotRent(TruckId),
    Parks(TruckId, SiteId),
    DoesNotPark(TruckId, SiteId),
    /// Some truck starts there.
    Occupies(SiteId),
    /// Where something is for sale: no one damaged line takes out any from the first line along the slide to the second.
    Secures(LineId, LineId),
    DoesNotSecure(LineId),
    /// No one damaged line darkens this bus.
    KeepsSafe(BusId),
    /// A switch counts at either end of its line.
    Buys(Purchase),
}
