//! Trucks that take turns at an island with too little parking for all of them.

use std::ops::Range;

use itertools::Itertools;

use crate::response::instance::RentedFleet;
use crate::response::upper::islands::{Assignment, Split};

/// By member of the rented fleet: the island that it serves, and when.
pub type Shifts = Vec<Option<(usize, Range<usize>)>>;

/// Queues each truck that `assignment` leaves out behind one in a full island. The trucks of a queue share the periods
/// in proportion to their energy. `None` if no truck is queued.
pub fn handovers(rented: &RentedFleet, split: &Split, assignment: &Assignment, periods: usize) -> Option<Shifts> {
    let energy = |queue: &[usize]| queue.iter().map(|&member| rented.members[member].energy).sum::<f64>();
    let serving = assignment.islands.iter().enumerate().filter_map(|(member, island)| Some(((*island)?, vec![member])));
    let mut queues = serving.collect_vec();
    let spare = assignment.islands.iter().positions(Option::is_none);
    for member in spare.sorted_by(|&a, &b| energy(&[b]).total_cmp(&energy(&[a]))) {
        let is_full = |island: usize| assignment.members_in(island).count() == split.needy[island].access.parking;
        let open = queues
            .iter_mut()
            .filter(|(island, _)| is_full(*island) && split.needy[*island].arrival(&rented.members[member]).is_some());
        let need = |(island, queue): &(usize, Vec<usize>)| split.needy[*island].loss / energy(queue);
        open.max_by(|a, b| need(a).total_cmp(&need(b))).into_iter().for_each(|(_, queue)| queue.push(member));
    }
    if queues.iter().all(|(_, queue)| queue.len() == 1) {
        return None;
    }
    let mut shifts = vec![None; rented.members.len()];
    for (island, mut queue) in queues {
        let arrival =
            |member: usize| split.needy[island].arrival(&rented.members[member]).map_or(periods, |(period, _)| period);
        queue.sort_by_key(|&member| arrival(member));
        let mut first = 0;
        for (place, &member) in queue.iter().enumerate() {
            first = arrival(member).max(first);
            let length = (periods - first) as f64 * energy(&[member]) / energy(&queue[place..]).max(f64::MIN_POSITIVE);
            let end = periods.min(first + length.round() as usize);
            (shifts[member], first) = (Some((island, first..end)), end);
        }
    }
    Some(shifts)
}
