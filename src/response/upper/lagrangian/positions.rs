//! A truck's route, decided from the start forwards. A truck that gives nothing is taken to idle for free.

use crate::response::instance::{RentedTruck, Start};
use crate::response::upper::islands::BlockGraph;
use crate::scenario::SiteId;

#[derive(Clone, Debug)]
pub struct Positions {
    /// The periods that are settled: a site, or the road.
    settled: Vec<Option<SiteId>>,
    next: Next,
}

#[derive(Clone, Copy, Debug)]
enum Next {
    Anywhere,
    /// It is at this site, and may stay or leave.
    Free(SiteId),
    Stays(SiteId),
    /// It drives off from this site at once.
    Leaves(SiteId),
}

impl Positions {
    pub fn at_the_start(member: &RentedTruck) -> Self {
        Self {
            settled: Vec::new(),
            next: if let Start::At(site) = member.start { Next::Free(site) } else { Next::Anywhere },
        }
    }

    pub fn allows(&self, blocks: &BlockGraph, member: &RentedTruck, period: usize, site: SiteId) -> bool {
        let reaches = |from| self.settled.len() + blocks.travel_periods(member.truck, from, site) <= period;
        match (self.settled.get(period), self.next) {
            (Some(&settled), _) => settled == Some(site),
            (_, Next::Anywhere) => true,
            (_, Next::Free(from)) => reaches(from),
            (_, Next::Stays(at)) => at == site,
            (_, Next::Leaves(from)) => reaches(from) && period > self.settled.len(),
        }
    }

    /// The least that any route of this kind drives.
    pub fn road_periods(&self) -> usize {
        self.settled.iter().filter(|site| site.is_none()).count() + usize::from(matches!(self.next, Next::Leaves(_)))
    }

    /// Whether using these sites takes a move that the route does not yet pay for.
    pub fn is_broken_by(&self, used: &[(usize, SiteId)]) -> bool {
        let mut later = used.iter().filter(|(last_period, _)| *last_period >= self.settled.len());
        match self.next {
            Next::Free(at) => later.any(|&(_, site)| site != at),
            Next::Leaves(_) => later.next().is_some(),
            Next::Anywhere | Next::Stays(_) => false,
        }
    }

    /// **Claim.** Between them, these routes are as good as any of this kind. *Proof:* they leave out only driving off to arrive
    /// nowhere, or back. Staying burns less, and a truck that gives nothing takes no parking here.
    pub fn refinements(&self, blocks: &BlockGraph, member: &RentedTruck) -> Vec<Self> {
        let after = |more: Vec<Option<SiteId>>, next| Self { settled: [&self.settled[..], &more].concat(), next };
        let left = blocks.periods - self.settled.len();
        match self.next {
            Next::Free(at) => {
                let leaves = (0..left.saturating_sub(1)).map(|stay| after(vec![Some(at); stay], Next::Leaves(at)));
                [after(Vec::new(), Next::Stays(at))].into_iter().chain(leaves).collect()
            }
            Next::Leaves(from) => {
                let trips = blocks.sites().map(|to| (to, blocks.travel_periods(member.truck, from, to)));
                let arrive = |(to, travel)| after([vec![None; travel], vec![Some(to)]].concat(), Next::Free(to));
                trips.filter(|&(to, travel)| to != from && travel < left).map(arrive).collect()
            }
            Next::Anywhere | Next::Stays(_) => Vec::new(),
        }
    }
}
