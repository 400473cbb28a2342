//! Each judge against what is false, and against what is true by hand or by enumeration.

use super::{claims, response, storm};
use crate::formulation::{Period, Response};
use crate::network::Forest;
use crate::response::best;
use crate::scenario::{BusId, LineId, Plan, Scenario, SourceId, Storm};
use crate::testing::cases::{self, lines};
use crate::testing::watch;
use crate::testing::worlds::{CLEARLY, Numbers, worlds};

#[test]
fn the_checker_names_each_broken_rule() {
    let cases::Case { scenario, plan, worst_damage, .. } = cases::case("line-rating");
    let storm = Storm { damaged: worst_damage, fills: scenario.fleet.even_fills(plan.rented()) };
    let good = best(&scenario, &plan, &storm, &watch()).unwrap().response.unwrap();
    let (truck, far_site) = (scenario.truck_named("T1").unwrap(), scenario.site_named("3").unwrap());
    let breaks = |rule: &str, spoil: &dyn Fn(&mut Period)| {
        let mut response = good.clone();
        spoil(&mut response.periods[0]);
        let broken = response::score(&scenario, &plan, &storm, &response).unwrap_err();
        assert!(broken.contains(rule), "{broken} is not about {rule}");
    };
    breaks("travel time", &|period| period.trucks.get_mut(&truck).unwrap().site = Some(far_site));
    breaks("parking", &|period| period.trucks.values_mut().for_each(|state| state.site = Some(far_site)));
    breaks("fuel balance", &|period| period.trucks.get_mut(&truck).unwrap().hydrogen_kg += 1.0);
    breaks("active limit", &|period| period.sources[SourceId::new(1)].p_kw = 71.0);
    breaks("damaged", &|period| period.closed.extend([LineId::new(0)]));
    breaks("loop", &|period| period.closed.extend(lines(&scenario, ["4-5", "5-7", "4-7"])));
    breaks("voltage drop", &|period| period.voltage_pu[BusId::new(5)] += 0.001);
    breaks("set point", &|period| period.voltage_pu.iter_mut().for_each(|voltage| *voltage += 0.001));
    breaks("reactive limit", &|period| period.sources[SourceId::new(1)].q_kvar = f64::NAN);
    breaks("open line", &|period| period.flows[LineId::new(0)].p_kw = 1.0);
    breaks("another feeder", &|period| period.trucks.clear());
    breaks("balance", &|period| period.served_share[BusId::new(1)] += 0.1);
}

#[test]
fn each_rule_of_the_equipment_can_be_broken() {
    let scenario = Scenario::parse(include_str!("../../tests/fixtures/equipment.yaml"), "equipment").unwrap();
    // The damage to c-d darkens c and d. Nothing is served, and only a-b, which has no switch, is closed.
    let storm = Storm::new(&[3_usize.into()], Default::default());
    let idle = Period {
        closed: [1_usize.into()].into(),
        served_share: vec![0.0; 5].into(),
        voltage_pu: vec![1.02, 1.0, 1.0, 1.0, 1.0].into(),
        flows: vec![Default::default(); 5].into(),
        boost_pu: Default::default(),
        sources: vec![Default::default(); 2].into(),
        trucks: Default::default(),
    };
    let after = |change: fn(&mut Period)| {
        let mut period = idle.clone();
        change(&mut period);
        response::score(&scenario, &Plan::default(), &storm, &Response { periods: vec![period; 2] })
    };
    let regulated = |period: &mut Period| {
        period.closed.insert(0_usize.into());
        period.boost_pu.insert(0_usize.into(), -0.02);
    };
    assert_eq!(after(regulated), Ok(0.0));
    let broken = [
        (after(|period| period.closed.extend([LineId::new(0)])), "voltage drop along sub-a"),
        (after(|period| period.closed.clear()), "line a-b has no switch and is open"),
        (after(|period| period.closed.extend([LineId::new(2)])), "line b-c touches a dark zone and is closed"),
        (after(|period| period.sources[1].q_kvar = 50.0), "a source gives power at dark bus c"),
        (after(|period| period.served_share[4] = 0.5), "dark bus d is served"),
        (after(|period| period.boost_pu.extend([(0_usize.into(), 0.11)])), "boost of sub-a"),
    ];
    for (found, rule) in broken {
        assert_eq!(found, Err(rule.into()));
    }
}

#[test]
fn a_response_is_held_to_the_limits_of_the_scenario() {
    let cases::Case { scenario, plan, worst_damage, .. } = cases::case("line-rating");
    let storm = Storm { damaged: worst_damage, fills: scenario.fleet.even_fills(plan.rented()) };
    let good = best(&scenario, &plan, &storm, &watch()).unwrap().response.unwrap();
    let breaks = |rule: &str, tighten: fn(&mut Scenario)| {
        let mut tighter = scenario.clone();
        tighten(&mut tighter);
        let broken = response::score(&tighter, &plan, &storm, &good).unwrap_err();
        assert!(broken.contains(rule), "{broken} is not about {rule}");
    };
    breaks("rating", |tighter| tighter.feeder.lines.iter_mut().for_each(|line| line.p_max_kw = 1.0));
    breaks("voltage limit", |tighter| tighter.feeder.buses[BusId::new(2)].max_pu = 0.5);
    breaks("reserve", |tighter| tighter.fleet.trucks.iter_mut().for_each(|truck| truck.reserve_kg = truck.tank_kg));
    let mut dropped = good.clone();
    dropped.periods[1].served_share[BusId::new(0)] = 0.5;
    assert!(response::score(&scenario, &plan, &storm, &dropped).unwrap_err().contains("falls"));

    let scenario = cases::case("two-substations").scenario;
    let mut joined = best(&scenario, &Plan::default(), &Storm::default(), &watch()).unwrap().response.unwrap();
    let [first, second] = [0, 1].map(|index| scenario.feeder.sources[index].bus);
    let mut one_source = scenario.feeder.clone();
    one_source.sources.truncate(1);
    joined.periods[0].closed =
        Forest::spanning(&one_source, one_source.lines.indices()).path(first, second).map(|step| step.0).collect();
    assert!(
        response::score(&scenario, &Plan::default(), &Storm::default(), &joined)
            .unwrap_err()
            .contains("shares its tree")
    );
}

#[test]
fn the_plates_never_call_a_survived_storm_fatal_and_are_exact_without_limits() {
    let mut exact = 0;
    for world in worlds() {
        let has_limits = !matches!(world.numbers, Numbers::LargeTruck | Numbers::SmallTruck | Numbers::TwoTrucks);
        // The reductions that the plates go through are tried on every storm elsewhere.
        for (plan, struck) in world.scenes().step_by(3) {
            let served = world.served(plan, &struck.damaged);
            let is_fatal = |share| storm::is_fatal_on_plates(&world.scenario, plan, &struck, share, &watch()).unwrap();
            assert!(!is_fatal(served - CLEARLY), "{plan:?} {struck:?}\n{}", world.scenario.text);
            assert!(has_limits || is_fatal(served + CLEARLY), "{plan:?} {struck:?}\n{}", world.scenario.text);
            exact += usize::from(!has_limits);
        }
    }
    assert!(exact > 100, "{exact}");
}

#[test]
fn claims_that_contradict_each_other_are_refused_with_their_witness() {
    let cases::Case { scenario, plan, worst_damage, worst_served, cost } = cases::case("line-rating");
    let storm = Storm { damaged: worst_damage, fills: scenario.fleet.even_fills(plan.rented()) };
    let response = best(&scenario, &plan, &storm, &watch()).unwrap().response.unwrap();
    let proof = |bounds| claims::proof(&scenario, &plan, &storm, &response, bounds).map_err(|found| found.cause);
    assert_eq!(proof((worst_served, worst_served)), Ok(()));
    assert!(proof((worst_served + 1e-5, 1.0)).unwrap_err().starts_with("every storm was said to leave"));
    assert!(proof((0.0, worst_served - 1e-5)).unwrap_err().starts_with("a response serves"));
    assert!(claims::fatal(&scenario, &plan, &storm, worst_served).is_err());
    let too_many = Storm { damaged: scenario.feeder.lines.indices().collect(), ..storm.clone() };
    assert!(
        claims::fatal(&scenario, &plan, &too_many, 0.0).is_err()
            && claims::fatal(&scenario, &plan, &storm, 0.0).is_ok()
    );
    assert!(
        claims::lower_bound(&scenario, &plan, cost).is_ok()
            && claims::lower_bound(&scenario, &plan, cost + 0.01).is_err()
    );
    let guarded = Plan { hardened: storm.damaged.clone(), ..plan.clone() };
    assert!(claims::not_both(&guarded, &plan, &storm).is_ok());
    let finding = claims::not_both(&plan, &plan, &storm).unwrap_err();
    assert_eq!((*finding.plan, finding.storm), (plan, Some(storm)));
}
