//! The scale of the chart of bounds, for the terminal and the page alike.

use super::words::round_step;

/// The costs worth showing, given the bounds in order as (lower, upper). The first plans and bounds are often far from
/// where the two meet, and are left to run off the chart.
pub fn cost_range(bounds: impl DoubleEndedIterator<Item = (f64, Option<f64>)> + Clone) -> (f64, f64) {
    let (lower, upper) = bounds.clone().next_back().unwrap_or_default();
    let upper = match upper {
        Some(upper) if upper > 0.0 && (lower == 0.0 || upper <= 3.0 * lower) => upper,
        _ => return (0.0, if lower > 0.0 { 2.0 * lower } else { 1000.0 }),
    };
    let first_lower = bounds.clone().map(|(lower, _)| lower).find(|&first| first > 0.0).unwrap_or(0.0);
    if first_lower < 0.6 * upper {
        return (0.0, 1.25 * upper);
    }
    let first_upper = bounds.filter_map(|(_, upper)| upper).find(|&first| first <= 1.25 * upper).unwrap_or(upper);
    let step = round_step(((first_upper - first_lower) / 4.0).max(0.02 * upper));
    (step * (first_lower / step - 0.2).floor(), first_upper + 0.2 * step)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn hardening_everything_never_sets_the_scale() {
        let range = |bounds: &[(f64, f64)]| cost_range(bounds.iter().map(|&(lower, upper)| (lower, Some(upper))));
        assert_eq!(range(&[(0.0, 9e6), (8e3, 9e6)]), (0.0, 16e3));
        assert_eq!(range(&[(0.0, 9e6), (8e3, 9e6), (48e3, 48e3)]), (0.0, 60e3));
        let (low, high) = range(&[(0.0, 9e6), (0.0, 700e3), (640e3, 700e3), (660e3, 670e3)]);
        assert!((600e3..640e3).contains(&low) && (700e3..720e3).contains(&high), "{low} to {high}");
    }
}
