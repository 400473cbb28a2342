//! Every view and dialog against its picture in `tests/screens`. `UPDATE_SCREENS=1 cargo test` redraws those.

use std::path::Path;
use std::sync::Arc;

use crossterm::event::KeyCode;

use super::{Bench, LARGE, SMALL};
use crate::dashboard::action::View;
use crate::scenario::Scenario;
use crate::study::Event;

#[track_caller]
pub fn check(name: &str, bench: &mut Bench) {
    let file = format!("tests/screens/{name}-{}x{}.txt", bench.size.0, bench.size.1);
    let (path, screen) = (Path::new(env!("CARGO_MANIFEST_DIR")).join(&file), bench.text());
    if std::env::var_os("UPDATE_SCREENS").is_some() {
        std::fs::write(&path, &screen).unwrap();
    }
    let expected = std::fs::read_to_string(path).unwrap();
    assert!(screen == expected, "{file} has changed from\n{expected}to\n{screen}");
}

#[test]
fn each_view() {
    for size in [SMALL, LARGE] {
        for (view, digit) in View::ALL.into_iter().zip(1..) {
            let mut bench =
                if matches!(view, View::Result | View::Runs) { Bench::finished(size) } else { Bench::under_way(size) };
            bench.keys(&digit.to_string()).app.player.show(2);
            check(&format!("{view:?}").to_lowercase(), &mut bench);
        }
    }
}

#[test]
fn each_dialog() {
    check("help", Bench::under_way((132, 44)).keys("?"));
    check("rerun", Bench::under_way(SMALL).keys("r"));
    check("enhancements", Bench::under_way(SMALL).keys("e"));
}

#[test]
fn a_what_if_a_failure_and_ascii() {
    check("what-if", Bench::under_way(SMALL).press(KeyCode::Right).click("✖╌").keys("d"));
    check("failure", Bench::under_way(SMALL).feed([Event::Failed("SCIP ran out of memory".into())]));
    let mut bench = Bench::under_way(SMALL);
    bench.look.ascii = true;
    check("ascii", &mut bench);
}

#[test]
fn larger_feeders() {
    for (name, size) in [("bus56", SMALL), ("bus123", SMALL), ("bus123", (150, 48))] {
        check(name, Bench::new(Arc::new(Scenario::load(name).unwrap()), size).keys("z"));
    }
}
