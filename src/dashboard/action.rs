//! What the user can ask for.

use crate::report::layout::grid::Heading;
use crate::study::Stride;

/// Something that a key or a click asks for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action {
    Quit,
    Suspend,
    Back,
    Help,
    Switches,
    /// To the `fast` preset, at once.
    GoFast,
    Rerun,
    /// Another run, with the published algorithm.
    RunThePaper,
    /// One run for each preset, side by side.
    Race,
    Save,
    Edit(Change),
    Show(View),
    CycleView(isize),
    TogglePause,
    Step(Stride),
    Stop,
    Faster,
    Slower,
    FullSpeed,
    Earlier(Stride),
    Later(Stride),
    /// Go to the moment of this number.
    Pin(usize),
    Live,
    Scroll(isize),
    ShowRun(usize),
    ReplayCut,
    Formulas,
    NextChart,
    OtherAxis,
    Find,
    /// Of those that the result lists.
    ChooseStretch(usize),
    /// The next stretch down or up the list.
    StepStretch(isize),
    /// Go to another of the storms that the best plan survives.
    StepStorm(isize),
    Animate,
    StepPeriod(isize),
    ShowPeriod(usize),
    Select(Heading),
    SelectAnother,
    Pan(Heading),
    Zoom(i32),
    Fit,
    Schematic,
    Enlarge,
    Damage,
    Harden,
    Buy,
    Park,
}

/// What a key or a click does in a dialog.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Change {
    Move(isize),
    /// A click on a row.
    Pick(usize),
    Adjust(isize),
    Type(char),
    Erase,
    Confirm,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum View {
    Overview,
    Trucks,
    Cuts,
    Solver,
    Result,
    Runs,
    Costs,
    Odds,
}

/// What the main chart plots.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Chart {
    Cost,
    Gap,
    Master,
}

impl Chart {
    pub fn next(self) -> Self {
        match self {
            Self::Cost => Self::Gap,
            Self::Gap => Self::Master,
            Self::Master => Self::Cost,
        }
    }
}

impl View {
    pub const ALL: [Self; 8] =
        [Self::Overview, Self::Trucks, Self::Cuts, Self::Solver, Self::Result, Self::Runs, Self::Costs, Self::Odds];

    pub fn cycled(self, by: isize) -> Self {
        Self::ALL[moved(self as usize, by, Self::ALL.len())]
    }
}

/// The row `by` rows on, going round.
pub fn moved(row: usize, by: isize, rows: usize) -> usize {
    (row + rows).saturating_add_signed(by) % rows
}
