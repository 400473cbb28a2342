//! Whole studies on the paper's algorithm.

use crate::enhancements::Preset;
use crate::study::Status;
use crate::testing::{self, cases, settings};

#[test]
fn enhanced_finds_the_cost_of_each_case() {
    for name in cases::NAMES {
        let case = cases::case(name);
        let outcome = testing::solve(&case.scenario, settings(Preset::Enhanced.enhancements()));
        assert_eq!(
            (outcome.status, testing::cost(&case.scenario, &outcome)),
            (Status::Optimal, Some(case.cost)),
            "{name}"
        );
    }
}
