//! Switchings with fewer operations, which may serve as much.

use std::sync::Arc;

use itertools::{Itertools, chain};

use crate::network::{Forest, Outage};
use crate::scenario::{Feeder, LineId};
use crate::watch::Watch;

/// By period.
type Forests = Vec<Arc<Forest>>;

/// How often a line is opened or closed, starting with only the ties open. What the storm takes out does not count.
pub fn operations(feeder: &Feeder, outage: &Outage, forests: &[Arc<Forest>]) -> usize {
    let runs = forests.iter().dedup_by(|a, b| Arc::ptr_eq(a, b)).collect_vec();
    let of_line = |line: LineId| {
        chain([!feeder.lines[line].tie], runs.iter().map(|forest| forest.closes(line))).dedup().count() - 1
    };
    outage.usable_lines(feeder).map(of_line).sum()
}

/// A step towards the normal switching.
#[derive(Clone, Copy)]
enum Change {
    /// Closes every normal line, then this tie, then those of the closed ties that still fit.
    Restore(Option<LineId>),
    OpenAllTies,
    /// Closes the normal lines that make no loop.
    Rejoin,
    /// Opens this tie, and closes a normal line in its place if there is one.
    Open(LineId),
    /// Closes this normal line, and opens a tie if that makes a loop.
    Close(LineId),
}

impl Change {
    fn of(self, feeder: &Feeder, outage: &Outage, forest: &Forest) -> Arc<Forest> {
        let normal = feeder.lines.indices().filter(|&line| !feeder.lines[line].tie);
        let (ties, closed): (Vec<_>, Vec<_>) = forest.closed_lines().partition(|&line| feeder.lines[line].tie);
        let preferred = match self {
            Self::Restore(tie) => chain!(closed, normal, tie, ties).collect_vec(),
            Self::OpenAllTies => chain!(closed, normal).collect(),
            Self::Rejoin => chain!(closed, ties, normal).collect(),
            Self::Open(tie) => chain!(closed, ties.into_iter().filter(|&other| other != tie), normal).collect(),
            Self::Close(line) => chain!(closed, [line], ties).collect(),
        };
        Forest::switched(feeder, outage, preferred).into()
    }
}

/// The boldest come first.
pub fn fewer_than<'a>(
    feeder: &'a Feeder,
    outage: &'a Outage,
    forests: &'a [Arc<Forest>],
    watch: &'a Watch,
) -> impl Iterator<Item = Forests> + 'a {
    let so_far = operations(feeder, outage, forests);
    let runs = move || forests.chunk_by(|a, b| a == b);
    let (ties, normal): (Vec<_>, Vec<_>) = outage.usable_lines(feeder).partition(|&line| feeder.lines[line].tie);
    let is_ever = |line: LineId, closed: bool| forests.iter().any(|forest| forest.closes(line) == closed);
    let bold = [Change::OpenAllTies, Change::Restore(None), Change::Rejoin];
    let single = chain!(
        ties.iter().filter(|&&tie| is_ever(tie, true)).map(|&tie| Change::Open(tie)),
        normal.iter().filter(|&&line| is_ever(line, false)).map(|&line| Change::Close(line)),
        ties.iter().map(|&tie| Change::Restore(Some(tie))),
    );
    let changed = move |change: Change| -> Forests {
        runs().flat_map(|run| vec![change.of(feeder, outage, &run[0]); run.len()]).collect()
    };
    let throughout = runs().map(|run| vec![run[0].clone(); forests.len()]);
    // One run of periods takes the switching of its neighbour.
    let merged = (1..runs().count()).flat_map(|run| [(run, run - 1), (run - 1, run)]).map(move |(taker, giver)| {
        let runs = runs().collect_vec();
        (0..runs.len())
            .flat_map(|run| vec![runs[if run == taker { giver } else { run }][0].clone(); runs[run].len()])
            .collect()
    });
    chain!(bold.into_iter().map(changed), throughout, single.collect_vec().into_iter().map(changed), merged)
        .take(if so_far > 0 { usize::MAX } else { 0 })
        .take_while(|_| watch.check().is_ok())
        .filter(move |forests: &Forests| operations(feeder, outage, forests) < so_far)
}
