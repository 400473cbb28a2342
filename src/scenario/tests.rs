use super::*;

#[test]
fn built_in_scenarios_load() {
    for name in BUILT_IN {
        assert!(Scenario::load(name).unwrap().weighted_demand_kw() > 0.0, "{name}");
    }
}

#[test]
fn roads_give_shortest_paths() {
    let scenario = Scenario::load("tests/cases/travel.yaml").unwrap();
    let from = scenario.site_named("3").unwrap();
    assert_eq!(scenario.fleet.sites[from].hours_to.raw, [0.0, 1.4, 1.4 + 2.4]);
}
