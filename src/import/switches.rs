//! Where an imported feeder has its switches.

use petgraph::unionfind::UnionFind;

use super::grid::{BranchKind, Grid};
use super::notes::Rank;
use super::radial::{PerBus, Radial};

/// Where `import` puts switches.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Switches {
    /// At both ends of every line
    Both,
    /// Where the file has a switch, fuse, recloser or breaker, and at each feeder's head, transformer and lateral
    File,
}

pub fn place(grid: &mut Grid, radial: &Radial, is_on_feeder: &PerBus<bool>, switches: Switches) {
    let listed = match grid.listed_switches {
        0 => "no switch, fuse, recloser or breaker".to_string(),
        1 => "1 switch, fuse, recloser or breaker".to_string(),
        count => format!("{count} switches, fuses, reclosers and breakers"),
    };
    let note = match switches {
        Switches::Both => format!(
            "the file has {listed}; assumed one at both ends of every line, which flatters any plan (`--switches file` keeps to the file)"
        ),
        Switches::File => match add_usual(grid, radial, is_on_feeder) {
            0 => format!("the file has {listed}; assumed no more"),
            more => format!(
                "the file has {listed}; assumed {more} more, at each feeder's head, transformer and lateral with fewer phases"
            ),
        },
    };
    grid.notes.ranked(Rank::Switches, note);
    if switches == Switches::File {
        break_loops(grid);
    }
}

/// Files seldom list every fuse. Gives the number added.
fn add_usual(grid: &mut Grid, radial: &Radial, is_on_feeder: &PerBus<bool>) -> usize {
    let mut added = 0;
    for feed in &radial.feeds {
        let branch = &mut grid.branches[feed.branch];
        let is_head = is_on_feeder[feed.bus] && !is_on_feeder[feed.parent];
        let is_lateral = grid.buses[feed.bus].phases < grid.buses[feed.parent].phases;
        let upstream = usize::from(branch.to == feed.parent);
        let has_one = branch.switches[upstream] || (!branch.is_vulnerable() && branch.switches.contains(&true));
        if (is_head || is_lateral || branch.kind == BranchKind::Transformer) && !has_one {
            branch.switches[upstream] = true;
            added += 1;
        }
    }
    added
}

/// A response must be able to open every loop, and every path between substations.
fn break_loops(grid: &mut Grid) {
    let mut joined = UnionFind::new(grid.buses.len());
    for pair in grid.substations.windows(2) {
        joined.union(pair[0].bus.index(), pair[1].bus.index());
    }
    for id in grid.branches.indices() {
        let branch = &grid.branches[id];
        if !branch.open && branch.switches == [false; 2] && !joined.union(branch.from.index(), branch.to.index()) {
            grid.notes.about("assumed a switch in a loop that has none", grid.branch_name(branch));
            grid.branches[id].switches[0] = true;
        }
    }
}
