//! What a planner files and hands on, through the real program: headlines, the work list, the map, and a shared budget.
#![allow(clippy::unwrap_used)]

mod desk;

use std::collections::BTreeMap;
use std::fs;

use desk::Desk;
use serde_json::{Value, json};

/// Only a plan that hardens s-a holds. It is 2 km long, and a wind of 60 m/s fells half of its kind of span.
const TOWN: &str = "name: Town
currency: EUR
study: {k: 1, target: 0.7}
horizon: {periods: 2, hours_per_period: 3}
hardening: {cost_per_km: 50000, events: 20}  # assumed
hazard:
  wind_m_s: 60  # assumed
  curves: [{id: wood, median_m_s: 60, dispersion: 0.25, span_km: 1}]
  repair_cost: 1000  # from our accounts, not assumed
network:
  base_kv: 10
  voltage_pu: {min: 0.9, max: 1.1}
  outage_cost_per_kwh: 5
  crs: EPSG:25832
  substations: [{bus: s, p_max_kw: 900, q_max_kvar: 900}]
  buses:
    - {id: s, xy: [500000, 5500000]}
    - {id: a, p_kw: 80, customers: 40, xy: [502000, 5500000]}
    - {id: b, p_kw: 20, customers: 10}
  lines:
    - {from: s, to: a, name: Main Street, r_ohm: 1, x_ohm: 1, length_km: 2}
    - {from: a, to: b, r_ohm: 1, x_ohm: 1, length_km: 1}
";

fn desk_with_town() -> Desk {
    let desk = Desk::new();
    fs::write(desk.path("town.yaml"), TOWN).unwrap();
    desk
}

fn rows(desk: &Desk, name: &str) -> Vec<BTreeMap<String, String>> {
    csv::Reader::from_path(desk.path(name)).unwrap().deserialize().map(Result::unwrap).collect()
}

#[test]
fn the_text_and_the_page_give_capital_guarantee_odds_and_what_is_assumed() {
    let desk = desk_with_town();
    let text = desk.run("solve town.yaml --record study", 0).stdout;
    let page = desk.run("report study", 0).stdout;
    for words in [
        "5,000 EUR per storm",
        "2.00 km at 50,000 a km, spread over 20 storms",
        "with any 1 line damaged",
        "in a wind of 60 m/s (134 mph), 0.5 lines fail on average",
        "the price of hardening and the wind",
        "100,000",
    ] {
        assert!(text.contains(words) && page.contains(words), "{words}\n{text}");
    }
    assert!(
        page.contains("A kWh not served costs 5 EUR, and a damaged line costs 1,000 EUR")
            && page.contains("median of 60 m/s")
    );
    assert!(page.contains("Outages are taken to last the whole horizon of 6 h"));
    let result = desk.json("replay study");
    assert_eq!((&result["capital_cost"], &result["worst_case"]["customers_out"]), (&json!(100_000), &json!(10.0)));
    assert_eq!(desk.json("solve bus14 --k 2")["capital_cost"], Value::Null);
    assert!(desk.run("solve town.yaml --budget 100", 3).stdout.contains("--target max"));
}

#[test]
fn a_plans_worth_is_that_of_a_calculation_by_hand() {
    let found = desk_with_town().json("stress town.yaml --harden 'Main Street' --samples 40000");
    // s-a fails in 3 of 4 storms, and a-b in half. An outage lasts 360 minutes, and costs 2,400 at a and 600 at b.
    let bare = [360.0 * (0.75 * 40.0 + 0.875 * 10.0), 0.75 * 2400.0 + 0.875 * 600.0, 1250.0];
    for (place, field) in ["customer_minutes", "outage_cost", "repair_cost"].into_iter().enumerate() {
        for (odds, exact) in [(&found, [1800.0, 300.0, 500.0][place]), (&found["without_plan"], bare[place])] {
            let [mean, error] = [field.to_owned(), format!("{field}_error")].map(|key| odds[key].as_f64().unwrap());
            assert!((mean - exact).abs() < 2.0 * error && error < 0.02 * exact, "{field}: {mean} ± {error}");
        }
    }
    assert!((found["benefit"].as_f64().unwrap() / 2775.0 - 1.0).abs() < 0.02);
    assert!((found["benefit_cost_ratio"].as_f64().unwrap() / 0.555 - 1.0).abs() < 0.02);
    let unknown = Desk::new().json("stress bus14 --samples 5");
    assert!(
        ["customer_minutes", "outage_cost", "benefit", "benefit_cost_ratio"].iter().all(|key| unknown[key].is_null())
    );
}

#[test]
fn another_wind_is_read_in_any_unit_and_stays_with_the_record() {
    let desk = desk_with_town();
    for wind in ["44.704", "100mph", "160.9344km/h"] {
        let found = desk.json(&format!("stress town.yaml --wind {wind} --samples 1"));
        assert!((found["wind_m_s"].as_f64().unwrap() - 44.704).abs() < 1e-9, "{wind}");
    }
    desk.run("solve town.yaml --wind 40 --record study", 0);
    for shown in [desk.run("replay study", 0).stdout, desk.run("report study", 0).stdout] {
        assert!(shown.contains("a wind of 40 m/s") && !shown.contains("and the wind"));
    }
    assert!(desk.run("report study --wind 50", 0).stdout.contains("a wind of 50 m/s"));
    assert!(desk.run("solve town.yaml --wind brisk", 2).stderr.contains("mph"));
    assert!(desk.run("solve bus14 --wind 30", 2).stderr.contains("`hazard`"));
}

#[test]
fn the_map_and_the_work_list_say_the_same() {
    let desk = desk_with_town();
    desk.run("solve town.yaml --record study", 0);
    assert!(desk.run("report study -o map.geojson", 0).stderr.contains("no `xy`"));
    desk.run("report study -o work.csv", 0);
    let map: Value = serde_json::from_str(&desk.read("map.geojson")).unwrap();
    let [trunk, spur] = &map["features"].as_array().unwrap()[..] else { panic!("{map}") };
    assert_eq!(map["crs"]["properties"]["name"], "urn:ogc:def:crs:EPSG::25832");
    assert_eq!(trunk["geometry"], json!({"type": "LineString", "coordinates": [[5e5, 55e5], [502e3, 55e5]]}));
    let said = ["id", "name", "action", "project", "cost"].map(|key| trunk["properties"][key].clone());
    assert_eq!(json!(said), json!(["s-a", "Main Street", "harden", 1, 5000]));
    assert!(spur["geometry"].is_null() && spur["properties"]["action"].is_null());
    let row = &rows(&desk, "work.csv")[0];
    assert_eq!(
        ["name", "project", "capital_cost", "to_x"].map(|key| &*row[key]),
        ["Main Street", "1", "100000", "502000"]
    );

    fs::write(desk.path("renamed.csv"), desk.read("work.csv").replace("Main Street", "a-b")).unwrap();
    assert!(desk.run("assess town.yaml --plan renamed.csv", 0).stderr.contains("another line's"));

    assert!(desk.run("report study -o plan.PDF", 2).stderr.contains("print that from a browser"));
    fs::write(desk.path("theirs.geojson"), "{}").unwrap();
    desk.run("report study -o theirs.geojson", 2);
    assert_eq!(desk.read("theirs.geojson"), "{}");
}

#[test]
fn a_work_list_goes_back_in_as_a_spreadsheet_saves_it() {
    let desk = Desk::new();
    let plan = desk.json("solve bus14 --k 4 --rental-ratio 6% --record study")["plan"].take();
    desk.run("report study -o work.csv", 0);
    let (list, assess) = (desk.read("work.csv"), "assess bus14 --damage '' --plan edited.csv");
    let read = |text: &str, more: &str| {
        fs::write(desk.path("edited.csv"), text).unwrap();
        desk.json(&format!("{assess} {more}"))["plan"].take()
    };
    let german = format!("\u{feff}Plan für 2027;;\r\n{}", list.replace(',', ";").replace('\n', "\r\n"));
    for text in
        [&list, &german, &list.replace("harden,1-2", "Harden,2-Jan"), &format!("{list},,,,\nTotal,,4,6,,,79850\n")]
    {
        assert_eq!(read(text, ""), plan, "{text}");
    }
    let shorter: String = list.split_inclusive('\n').filter(|row| !row.contains("3-4")).collect();
    assert_eq!(read(&format!("{shorter}harden,,9,2\n"), "--harden 4-5")["hardened"], json!(["1-2", "4-5", "2-9"]));
    for (row, cause) in [("harden,77-78", "77-78"), ("paint,1-2", "no action"), ("rent,M3", "`site`")] {
        fs::write(desk.path("edited.csv"), format!("{list}{row}\n")).unwrap();
        let message = desk.run(assess, 2).stderr;
        assert!(message.contains("edited.csv:6") && message.contains(cause), "{message}");
    }
}

#[test]
fn a_budget_goes_where_it_guarantees_most() {
    let desk = desk_with_town();
    fs::write(desk.path("city.yaml"), TOWN.replace("p_kw: 80", "p_kw: 240").replace("p_kw: 20", "p_kw: 60")).unwrap();
    desk.run("sweep town.yaml city.yaml --target 0.8,1 --out results", 0);
    // On either feeder, 5,000 buys 80% and 7,500 buys all. The city has 300 kW and the town 100.
    for (budget, cost, kw, targets) in [
        (4999, 0, 0.0, json!([null, null])),
        (9000, 7500, 300.0, json!([1.0, null])),
        (10_000, 10_000, 320.0, json!([0.8, 0.8])),
        (14_000, 12_500, 380.0, json!([1.0, 0.8])),
    ] {
        let found = desk.json(&format!("allocate results --budget {budget}"));
        let chosen: Value =
            found["feeders"].as_array().unwrap().iter().map(|feeder| feeder["target"].clone()).collect();
        assert_eq!((&found["cost"], found["guaranteed_kw"].as_f64(), chosen), (&json!(cost), Some(kw), targets));
    }
    // A file's time can be as coarse as the kernel's tick.
    std::thread::sleep(std::time::Duration::from_millis(20));
    // An edit that is undone leaves newer results than those of the file.
    fs::write(desk.path("town.yaml"), TOWN.replace("50000,", "100,")).unwrap();
    assert!(desk.run("allocate results --budget 9000", 0).stderr.contains("town.yaml was edited after"));
    desk.run("sweep town.yaml --out results", 0);
    fs::write(desk.path("town.yaml"), TOWN).unwrap();
    assert_eq!(desk.json("allocate results --budget 14000")["cost"], 12_500);
    desk.run("sweep town.yaml --k 2 --out results", 0);
    assert!(desk.run("allocate results --budget 9000", 2).stderr.contains("--k"));
    desk.shell("sed -i /weighted_load_kw/s/weighted_load_kw/other/ results/city*");
    let ran = desk.run("allocate results --budget 9000 --k 1", 0);
    assert!(ran.stderr.contains("weighted_load_kw") && ran.stdout.contains("1 of 1 feeder"), "{}", ran.stdout);
}
