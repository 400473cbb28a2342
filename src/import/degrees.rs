//! Whether a grid's coordinates are longitudes and latitudes.

use itertools::Itertools;

use super::grid::{BranchKind, Grid};

/// Turns them round if the latitude comes first. It goes by the lines' lengths, which nothing else in degrees would match.
pub fn detect(grid: &mut Grid) -> bool {
    if match_the_lengths(grid, [0, 1]) {
        return true;
    }
    let are_swapped = match_the_lengths(grid, [1, 0]);
    if are_swapped {
        grid.buses.iter_mut().filter_map(|bus| bus.xy.as_mut()).for_each(|xy| xy.reverse());
        grid.notes.add("put each longitude before its latitude");
    }
    are_swapped
}

/// Between two near points, each a longitude and a latitude, in degrees of latitude.
pub fn apart([longitude, latitude]: [f64; 2], other: [f64; 2]) -> f64 {
    ((longitude - other[0]) * latitude.to_radians().cos()).hypot(latitude - other[1])
}

fn match_the_lengths(grid: &Grid, [longitude, latitude]: [usize; 2]) -> bool {
    const KM_PER_DEGREE: f64 = 111.2;
    const FEWEST_LINES: usize = 2;
    /// Of the distance between a line's ends to its length. A line may wind.
    const STRAIGHTNESS: std::ops::Range<f64> = 0.5..1.25;
    let straightness = grid.branches.iter().filter(|branch| branch.kind == BranchKind::Line).filter_map(|line| {
        let (a, b, length_km) = (grid.buses[line.from].xy?, grid.buses[line.to].xy?, line.length_km?);
        let [a, b] = [a, b].map(|xy| [xy[longitude], xy[latitude]]);
        (length_km > 0.0 && a != b).then(|| KM_PER_DEGREE * apart(a, b) / length_km)
    });
    let sorted = straightness.sorted_by(f64::total_cmp).collect_vec();
    let is_on_earth = |xy: [f64; 2]| xy[longitude].abs() <= 180.0 && xy[latitude].abs() <= 90.0;
    sorted.len() >= FEWEST_LINES
        && STRAIGHTNESS.contains(&sorted[sorted.len() / 2])
        && grid.buses.iter().filter_map(|bus| bus.xy).all(is_on_earth)
}
