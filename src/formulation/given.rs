//! What a response starts from.

use std::collections::BTreeMap;

use index_vec::IndexVec;

use crate::milp::Expr;
use crate::scenario::{LineId, LineSet, SiteId, TruckId};

/// What the plan and the storm hand to the response.
pub struct Given {
    /// The trucks that are or may be rented.
    pub trucks: BTreeMap<TruckId, GivenTruck>,
    /// One for each undamaged line.
    pub intact: IndexVec<LineId, Expr>,
    /// The lines most likely to be damaged. They tighten the relaxation, and change no answer.
    pub likely_damage: LineSet,
}

pub struct GivenTruck {
    /// One at the starting site; all zero if the truck is not rented.
    pub start: IndexVec<SiteId, Expr>,
    /// Hydrogen above the reserve.
    pub usable_kg: Expr,
}
