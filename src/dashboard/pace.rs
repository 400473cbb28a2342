//! How long the solver waits between steps, so that a person can follow.

use std::time::Duration;

/// The fixed paces in steps a second, slowest first. Full speed comes after them.
const RATES: [u32; 6] = [1, 2, 5, 10, 30, 100];

/// The automatic pace has waited `MOST_WAIT * n / (n + HALFWAY)` seconds by step n, so studies of very different
/// lengths take about as long to watch.
const MOST_WAIT_SECONDS: f64 = 18.0;
const HALFWAY_STEPS: f64 = 40.0;
/// A shorter wait would be lost in the cost of waking up.
const LEAST_WAIT_SECONDS: f64 = 1e-3;
/// A study that has computed for this long is slow enough by itself.
const HARD_STUDY_SECONDS: f64 = 3.0;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Pace {
    /// Slow at first, then ever faster.
    #[default]
    Auto,
    PerSecond(u32),
    Full,
}

impl Pace {
    /// The least time until the next step, after so many steps and so much solver time.
    pub fn interval(self, steps: usize, solver_seconds: f64) -> Duration {
        let eased = MOST_WAIT_SECONDS * HALFWAY_STEPS / (steps as f64 + HALFWAY_STEPS).powi(2);
        match self {
            Self::Auto if eased > LEAST_WAIT_SECONDS && solver_seconds < HARD_STUDY_SECONDS => {
                Duration::from_secs_f64(eased)
            }
            Self::PerSecond(rate) => Duration::from_secs(1) / rate,
            Self::Auto | Self::Full => Duration::ZERO,
        }
    }

    /// The next pace with a shorter interval than `current`.
    pub fn faster_than(current: Duration) -> Self {
        RATES.map(Self::PerSecond).into_iter().find(|pace| pace.interval(0, 0.0) < current).unwrap_or(Self::Full)
    }

    pub fn slower_than(current: Duration) -> Self {
        let slower = RATES.map(Self::PerSecond).into_iter().rfind(|pace| pace.interval(0, 0.0) > current);
        slower.unwrap_or(Self::PerSecond(RATES[0]))
    }

    pub fn name(self) -> String {
        match self {
            Self::Auto => "auto".into(),
            Self::PerSecond(rate) => format!("{rate}/s"),
            Self::Full => "full".into(),
        }
    }
}

impl std::str::FromStr for Pace {
    type Err = &'static str;

    fn from_str(typed: &str) -> Result<Self, Self::Err> {
        match (typed, typed.parse()) {
            ("auto", _) => Ok(Self::Auto),
            ("full", _) => Ok(Self::Full),
            (_, Ok(rate @ 1..)) => Ok(Self::PerSecond(rate)),
            _ => Err("give auto, full, or a whole number of steps a second"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_automatic_pace_waits_ten_to_twenty_seconds_however_long_the_study() {
        for steps in [70, 500, 100_000] {
            let waited: Duration = (0..steps).map(|step| Pace::Auto.interval(step, 0.1)).sum();
            assert!((10.0..20.0).contains(&waited.as_secs_f64()), "{steps} steps wait {waited:?}");
        }
        assert_eq!(Pace::Auto.interval(5, 60.0), Duration::ZERO);
    }

    #[test]
    fn the_pace_moves_from_the_current_interval_and_stops_at_both_ends() {
        let ms = Duration::from_millis;
        assert_eq!([ms(300), ms(10), ms(0)].map(Pace::faster_than), [Pace::PerSecond(5), Pace::Full, Pace::Full]);
        assert_eq!([ms(0), ms(300), ms(1000)].map(Pace::slower_than), [100, 2, 1].map(Pace::PerSecond));
    }
}
