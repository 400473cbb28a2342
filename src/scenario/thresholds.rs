//! The sizes at which the solver changes its methods. None changes an answer.

/// They belong to the scenario so that a test can send a small feeder down the paths of a large one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Thresholds {
    /// With more vulnerable lines, a storm has too many near copies to meet them one by one.
    pub few_lines: usize,
    /// Up to this many lines times periods, the full MILP takes seconds at most.
    pub quick_milp: usize,
    /// Up to this many, it fits in a few hundred megabytes.
    pub small_milp: usize,
    /// Up to this many buses, an LP over all the loads takes milliseconds.
    pub quick_dispatch: usize,
    /// With more buses, the LP for the firm shares could hold up the first plan for many seconds.
    pub best_shares: usize,
    /// Past this many tableau entries, a pivot of the dense simplex takes longer than the sparse one's whole set-up.
    pub dense_tableau: usize,
    /// Swapping tries every exposed line on the whole feeder, which is too slow past this many lines times buses.
    pub swap_steps: usize,
    /// With more independent loops, their combinations outnumber the rows of a flow formulation.
    pub listed_loops: usize,
    /// Loads are taken together, as a lump or along a stretch, up to this share of one line's fair part of the allowed loss.
    /// That is then hardly worse than taking them one by one.
    pub lumped_loss: f64,
    /// A coarse outline keeps this many of the heaviest dead ends exposed, for each line of a storm.
    pub heavy_lines: usize,
}

impl Thresholds {
    pub const USUAL: Self = Self {
        few_lines: 128,
        quick_milp: 100,
        small_milp: 4000,
        quick_dispatch: 600,
        best_shares: 1500,
        dense_tableau: 200_000,
        swap_steps: 100_000,
        listed_loops: 8,
        lumped_loss: 0.5,
        heavy_lines: 4,
    };

    /// Every feeder counts as large, and every load as small.
    #[cfg(test)]
    pub const ALL_LARGE: Self = Self {
        few_lines: 0,
        quick_milp: 0,
        small_milp: 0,
        quick_dispatch: 0,
        best_shares: 0,
        dense_tableau: 0,
        swap_steps: 0,
        listed_loops: 0,
        lumped_loss: 1e9,
        heavy_lines: 0,
    };
}
