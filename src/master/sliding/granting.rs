//! Chooses the row of a cut that a point breaks most, by granting first steps. Any choice gives a valid row.

use super::cut::{LEAST_DEFICIT, Plateau, Row, SAME_VALUE, SlidingCut, deficit_after, plateaus};
use super::variables::Point;

/// A row that is met to within this share of its deficit would hardly move the LP.
const LEAST_VIOLATION: f64 = 1e-4;
/// Granting steps seldom brings a cut that is met by this factor down to being broken. With no granting, the 8500-node
/// feeder takes four times as long.
const WORTH_STRENGTHENING: f64 = 2.0;

impl SlidingCut {
    /// `None` if it finds no row that `point` breaks. The cut must be met with `margin` to spare.
    pub fn broken_row(&self, point: &Point, margin: f64) -> Option<Row> {
        let deficit = self.deficit + margin;
        let slides: Vec<_> = self.slides.iter().map(|steps| plateaus(steps, point)).collect();
        let is_reached = |plateau: &&Plateau| plateau.reach > 1.0 - SAME_VALUE;
        let mut granted: Vec<usize> = slides.iter().map(|slide| slide.iter().take_while(is_reached).count()).collect();
        let mut met = met_share(deficit, &slides, &granted);
        let mut improved = met < WORTH_STRENGTHENING;
        while std::mem::take(&mut improved) {
            for (slide, plateaus) in slides.iter().enumerate() {
                for count in
                    granted[slide] + 1..=plateaus.iter().take_while(|plateau| plateau.reach > SAME_VALUE).count()
                {
                    let before = std::mem::replace(&mut granted[slide], count);
                    match met_share(deficit, &slides, &granted) {
                        less if less < met - LEAST_VIOLATION => (met, improved) = (less, true),
                        _ => granted[slide] = before,
                    }
                }
            }
        }
        let row = (met < 1.0 - LEAST_VIOLATION).then(|| self.row(margin, &granted, point))??;
        Some(Row { violation: 1.0 - met, ..row })
    }
}

/// The share of the deficit that the point earns.
fn met_share(deficit: f64, slides: &[Vec<Plateau>], granted: &[usize]) -> f64 {
    let (deficit, mut earned) = (deficit_after(deficit, slides, granted), 0.0);
    for (slide, &count) in slides.iter().zip(granted) {
        let mut wanted = deficit;
        for plateau in &slide[count..] {
            earned += plateau.reach * plateau.credit.min(wanted);
            wanted -= plateau.credit.min(wanted);
        }
    }
    if deficit > LEAST_DEFICIT { earned / deficit } else { f64::INFINITY }
}
