//! A tidy layout of the feeder's tree on a grid: the longest path runs across, and branches fold above and below it.

use fastrand::Rng;
use index_vec::{IndexVec, index_vec};
use itertools::{Itertools, chain, iproduct};
use smallvec::SmallVec;

use super::grid::{Arms, LEVEL, Point, UPRIGHT, point};
use crate::network::Forest;
use crate::scenario::{BusId, Feeder};

/// The search for a good folding places about this many buses in all, which takes a tenth of a second.
const SEARCH_BUDGET: usize = 1_200_000;
const TRIALS_PER_BRANCH: usize = 80;
const MOST_RESTARTS: usize = 4;
/// A larger grid is not searched at all.
const MOST_CELLS: usize = 100_000;

/// The rows that the smallest screen has for the map.
const FEWEST_ROWS: i32 = 12;

/// What makes a layout ugly, in grid steps of wire.
const ROW_COST: i32 = 12;
const CROSSING_COST: i32 = 18;
const OVERLAP_COST: i32 = 80;
const STRETCH_COST: i32 = 3;
/// How much uglier a layout may typically get in the first trials.
const FIRST_HEAT: f64 = 16.0;

/// How the branch that starts at a bus is folded.
#[derive(Clone, Copy, Default)]
struct Fold {
    above: bool,
    /// Orders the branches of one bus: which of the longest runs straight on, and which lie nearest.
    rank: u8,
    /// Columns added to its first line, to move it on to where there is more room.
    stretch: usize,
}

type Folds = IndexVec<BusId, Fold>;
type Places = IndexVec<BusId, Point>;
/// The top and bottom row in use in each column of a subtree, from its last column to its first.
type Outline = SmallVec<[(i32, i32); 4]>;

struct Tree<'a> {
    forest: &'a Forest,
    children: IndexVec<BusId, Vec<BusId>>,
    /// The buses on the longest path down from each bus.
    length: IndexVec<BusId, usize>,
    /// The buses that have a sibling.
    branches: Vec<BusId>,
    ties: Vec<(BusId, BusId)>,
}

/// Each bus's column and row, from zero. A child lies to the right of its parent. Always the same for one feeder.
pub fn lay_out(feeder: &Feeder, forest: &Forest) -> Places {
    let (tree, mut random) = (Tree::new(feeder, forest), Rng::with_seed(1));
    let plain = tree.place(&feeder.buses.iter().map(|_| Fold { above: random.bool(), ..Fold::default() }).collect());
    let size = size_of(&plain);
    if tree.branches.is_empty() || size.x as usize * size.y as usize > MOST_CELLS {
        return plain;
    }
    // Judging a tie takes as long as placing this many buses.
    let tie_work = (((size.x + size.y) as usize).pow(2) / 200).max(10);
    let affordable = SEARCH_BUDGET / (plain.len() + tie_work * tree.ties.len());
    let trials = affordable.min(TRIALS_PER_BRANCH * tree.branches.len()).max(1);
    let attempts = (0..(affordable / trials).min(MOST_RESTARTS)).map(|_| tree.anneal(trials, &mut random));
    let best = attempts.min_by_key(|&(ugliness, _)| ugliness).map_or(plain, |(_, places)| places);
    // The map puts an odd spare row at the bottom.
    let (last_row, flips) = (size_of(&best).y - 1, tree.tangle(&best).1);
    best.iter().map(|place| point(place.x, if flips { last_row - place.y } else { place.y })).collect()
}

impl<'a> Tree<'a> {
    fn new(feeder: &Feeder, forest: &'a Forest) -> Self {
        let mut children: IndexVec<BusId, Vec<BusId>> = index_vec![Vec::new(); feeder.buses.len()];
        let mut length: IndexVec<BusId, usize> = index_vec![1; feeder.buses.len()];
        for (bus, uplink) in forest.uplinks().rev() {
            children[uplink.parent].push(bus);
            length[uplink.parent] = length[uplink.parent].max(length[bus] + 1);
        }
        let branches = children.iter().filter(|children| children.len() > 1).flatten().copied().collect();
        let ties = feeder.lines.iter_enumerated().filter(|(id, _)| !forest.closes(*id));
        Self { forest, children, length, branches, ties: ties.map(|(_, line)| (line.from, line.to)).collect() }
    }

    /// Refolds one branch at a time, accepting a worse layout ever more rarely. Gives the least ugly one met.
    fn anneal(&self, trials: usize, random: &mut Rng) -> (i32, Places) {
        let mut folds: Folds =
            self.length.iter().map(|_| Fold { above: random.bool(), rank: 128, stretch: 0 }).collect();
        let (mut current, mut best) = (i32::MAX / 2, (i32::MAX, Places::new()));
        for trial in 0..trials {
            let refolded = self.refold(folds.clone(), random);
            let places = self.place(&refolded);
            let heat = FIRST_HEAT * (1.0 - trial as f64 / trials as f64).powi(2);
            let tolerated = current + (-heat * (1.0 - random.f64()).ln()) as i32;
            let bulk = self.bulk(&places);
            let ugliness = bulk + if bulk <= tolerated { self.tangle(&places).0 } else { 0 };
            if ugliness <= tolerated {
                (folds, current) = (refolded, ugliness);
                best = if ugliness < best.0 { (ugliness, places) } else { best };
            }
        }
        best
    }

    fn refold(&self, mut folds: Folds, random: &mut Rng) -> Folds {
        let bus = self.branches[random.usize(..self.branches.len())];
        match random.u8(..4) {
            0 => folds[bus].stretch = random.usize(..3),
            1 => {
                let mut mirrored = vec![bus];
                while let Some(bus) = mirrored.pop() {
                    folds[bus].above ^= true;
                    mirrored.extend(&self.children[bus]);
                }
            }
            _ => folds[bus] = Fold { above: random.bool(), rank: random.u8(..), ..folds[bus] },
        }
        folds
    }

    fn place(&self, folds: &Folds) -> Places {
        let mut outlines: IndexVec<BusId, Outline> = index_vec![Outline::new(); folds.len()];
        // Places are first found relative to the parent's.
        let mut places: Places = index_vec![point(1, 0); folds.len()];
        for &bus in self.forest.order.iter().rev() {
            let children = &self.children[bus];
            let straight_on = children.iter().copied().max_by_key(|&child| (self.length[child], folds[child].rank));
            let mut outline = straight_on.map(|child| std::mem::take(&mut outlines[child])).unwrap_or_default();
            let mut riser = (0, 0);
            let branches = children.iter().filter(|&&child| Some(child) != straight_on);
            for &child in branches.sorted_by_key(|&&child| folds[child].rank) {
                let stretch = folds[child].stretch.min(outline.len() - outlines[child].len());
                outlines[child].extend(std::iter::repeat_n((0, 0), stretch));
                let row = attach(&mut outline, &outlines[child], folds[child].above);
                places[child] = point(1 + stretch as i32, row);
                riser = (riser.0.min(row), riser.1.max(row));
            }
            outline.push(riser);
            outlines[bus] = outline;
        }
        let mut free_row = 0;
        for &bus in &self.forest.order {
            if let Some(uplink) = self.forest.uplink[bus] {
                places[bus] = places[uplink.parent] + places[bus];
            } else {
                let (top, bottom) = outlines[bus].iter().fold((0, 0), |a, b| (a.0.min(b.0), a.1.max(b.1)));
                places[bus] = point(0, free_row - top);
                free_row += bottom - top + 1;
            }
        }
        places
    }

    /// The ugliness of the tree itself.
    fn bulk(&self, places: &Places) -> i32 {
        let ways = self.forest.uplinks().map(|(bus, uplink)| places[bus] - places[uplink.parent]);
        height_cost(size_of(places).y) + ways.map(|way| way.y.abs() + STRETCH_COST * (way.x - 1)).sum::<i32>()
    }

    /// The ugliness of the ties, each going up or down to the best row, along it, and up or down again.
    /// Also whether they need one more row, and need it above the tree.
    fn tangle(&self, places: &Places) -> (i32, bool) {
        let mut wires = Wires::new(size_of(places));
        self.forest.uplinks().for_each(|(bus, uplink)| wires.lay(places[uplink.parent], places[bus]));
        let rows = wires.size.y;
        // By way of a new row above the tree, of its own rows, and of a new row below.
        let costs = |&(from, to): &(BusId, BusId)| {
            let (from, to) = (places[from], places[to]);
            let inside = (from.y.min(to.y) - 2).max(0)..(from.y.max(to.y) + 3).min(rows);
            [-1..0, inside, rows..rows + 1].map(|rows| {
                let ways = iproduct!(wires.exits(from), wires.exits(to), rows);
                ways.map(|(start, end, row)| wires.tie_cost(start, end, row, [from, to])).min().unwrap_or(0)
            })
        };
        let costs = self.ties.iter().map(costs).collect_vec();
        let total = |allowed: std::ops::Range<usize>| {
            let ties: i32 = costs.iter().filter_map(|costs| costs[allowed.clone()].iter().min()).sum();
            ties + height_cost(rows + allowed.len() as i32 - 1) - height_cost(rows)
        };
        [1..2, 1..3, 0..2, 0..3]
            .map(|allowed| (total(allowed.clone()), allowed == (0..2)))
            .into_iter()
            .min()
            .unwrap_or_default()
    }
}

/// The cells of the grid that the tree's wires run through, and which way.
struct Wires {
    size: Point,
    arms: Vec<Arms>,
}

impl Wires {
    fn new(size: Point) -> Self {
        Self { size, arms: vec![0; (size.x * size.y) as usize] }
    }

    fn lay(&mut self, parent: Point, child: Point) {
        for cell in parent.elbow_to(child) {
            self.arms[(cell.y * self.size.x + cell.x) as usize] |= if cell.y == child.y { LEVEL } else { UPRIGHT };
        }
    }

    fn at(&self, cell: Point) -> Arms {
        if cell.is_within(self.size) { self.arms[(cell.y * self.size.x + cell.x) as usize] } else { 0 }
    }

    /// A tie leaves from its bus, or from the free cell after it.
    fn exits(&self, bus: Point) -> impl Iterator<Item = Point> + Clone {
        chain([bus], Some(bus + point(1, 0)).filter(|&next| self.at(next) == 0))
    }

    fn tie_cost(&self, start: Point, end: Point, row: i32, buses: [Point; 2]) -> i32 {
        let step = |cell: Point, axis: Arms| match self.at(cell) {
            arms if arms == 0 || buses.contains(&cell) => 1,
            arms if arms & axis == 0 => CROSSING_COST,
            _ => OVERLAP_COST,
        };
        let between = |a: i32, b: i32| a.min(b)..a.max(b) + 1;
        let upright =
            |end: Point| between(end.y, row).filter(|&y| y != row).map(|y| step(point(end.x, y), UPRIGHT)).sum::<i32>();
        let level: i32 = between(start.x, end.x).map(|x| step(point(x, row), LEVEL)).sum();
        let detours = buses[0].distance(start) + buses[1].distance(end);
        upright(start) + level + upright(end) + 2 * detours
    }
}

/// The first rows that the smallest screen has no room for cost the most.
fn height_cost(rows: i32) -> i32 {
    ROW_COST * (rows + 4 * (rows - FEWEST_ROWS).clamp(0, 4))
}

fn size_of(places: &Places) -> Point {
    places.iter().fold(point(1, 1), |size, place| point(size.x.max(place.x + 1), size.y.max(place.y + 1)))
}

/// Lays `branch` against one side of `outline`, first columns aligned, and gives the row of its root.
fn attach(outline: &mut Outline, branch: &Outline, above: bool) -> i32 {
    let columns = outline.iter().rev().zip(branch.iter().rev());
    let row = match above {
        true => columns.map(|(taken, new)| taken.0 - new.1 - 1).min(),
        false => columns.map(|(taken, new)| taken.1 - new.0 + 1).max(),
    };
    let row = row.unwrap_or(0);
    for (taken, new) in outline.iter_mut().rev().zip(branch.iter().rev()) {
        *taken = (taken.0.min(new.0 + row), taken.1.max(new.1 + row));
    }
    row
}
