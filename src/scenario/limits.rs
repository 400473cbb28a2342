//! How large a scenario may be. Each limit is far above real use; past it, the file is refused.

pub const FILE_BYTES: usize = 64 << 20;
pub const NESTING: usize = 32;
/// Values in a file once every alias is expanded.
pub const VALUES: usize = 3_000_000;
pub const NAME_CHARS: usize = 200;
pub const BUSES: usize = 50_000;
pub const LINES: usize = 100_000;
pub const SOURCES: usize = 50_000;
pub const TRUCKS: usize = 200;
pub const SITES: usize = 500;
pub const PERIODS: usize = 672;
/// Of lines in a storm, or of trucks at a site.
pub const COUNT: usize = 1_000_000_000;
/// Beyond these sizes, sums and quotients of a scenario's numbers mean nothing to the solver.
pub const LARGEST_NUMBER: f64 = 1e12;
pub const SMALLEST_POSITIVE: f64 = 1e-9;
/// A weight of more than this many times the mean, by demand, only gets a note: such files have always opened.
pub const WEIGHT_OVER_THE_MEAN: f64 = 1e4;
