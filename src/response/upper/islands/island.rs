//! One island: what it loses without trucks, and how they can reach it.

use std::sync::OnceLock;

use index_vec::IndexVec;

use super::Fingerprint;
use super::curve::{self, Curve};
use super::stack::Stack;
use crate::response::instance::{RentedFleet, RentedTruck, Start};
use crate::scenario::{SiteId, TruckId};

pub struct Island {
    fingerprint: Fingerprint,
    pub stack: Stack,
    pub access: Access,
    /// The score lost without trucks by serving the stack.
    pub loss: f64,
    /// No schedule without trucks loses less.
    pub loss_at_least: f64,
    pub is_flat: bool,
    /// Whether it needs a truck in every period after the first in which it gains from one.
    pub holds_a_truck: bool,
    curves: Box<[OnceLock<Curve>]>,
}

/// Where trucks can connect to an island.
pub struct Access {
    pub sites: Vec<SiteId>,
    pub parking: usize,
    /// Periods to the nearest of the sites, by truck and origin, and no more than the horizon.
    pub travel: IndexVec<TruckId, IndexVec<SiteId, usize>>,
}

impl Island {
    pub fn new(fingerprint: Fingerprint, stack: Stack, access: Access) -> Self {
        let (loss, mut profiles) =
            (stack.loss_with(&stack.own_supply()), stack.classes.iter().map(|class| &class.profile));
        Self {
            fingerprint,
            loss,
            loss_at_least: if stack.has_one_profile { loss } else { curve::loss_period_by_period(&stack) },
            is_flat: profiles.clone().all(|profile| profile.iter().all(|&factor| factor == profile[0])),
            holds_a_truck: stack.supply_kw == 0.0 || profiles.all(|profile| profile.is_sorted()),
            curves: stack.shape.iter().filter(|_| !access.sites.is_empty()).map(|_| OnceLock::new()).collect(),
            stack,
            access,
        }
    }

    /// The first period in which `member` can be connected here and the energy it then has, if there is one.
    pub fn arrival(&self, member: &RentedTruck) -> Option<(usize, f64)> {
        let period = match member.start {
            Start::At(site) => self.access.travel[member.truck][site],
            Start::Best => 0,
            Start::Worst => self.access.travel[member.truck].iter().copied().fold(0, usize::max),
        };
        member.energy_after(period).filter(|_| period < self.stack.shape.len()).map(|energy| (period, energy))
    }

    /// Of this island, and of when and with how much energy each member of `rented` can reach it.
    pub fn fingerprint_with(&self, rented: &RentedFleet) -> Fingerprint {
        rented.members.iter().fold(self.fingerprint, |fingerprint, member| {
            let (period, energy) = self.arrival(member).unwrap_or((self.stack.shape.len(), 0.0));
            fingerprint.and((period as u64) << 32 | u64::from(member.truck.raw())).and(energy.to_bits())
        })
    }

    /// The most that trucks can gain over `loss_at_least`, by energy, if none is connected before `first_period`.
    pub fn curve(&self, first_period: usize) -> &Curve {
        self.curves[first_period].get_or_init(|| Curve::new(&self.stack, first_period))
    }
}
