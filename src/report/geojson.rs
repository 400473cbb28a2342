//! The feeder and the plan as GeoJSON. Scripts depend on every name here.

use itertools::{Itertools, chain};
use serde_json::{Value, json};

use super::json::amount;
use super::words::site_name;
use crate::network::has_zones;
use crate::scenario::{BusId, Line, LineId, Plan, Purchase, Scenario, SourceId, SourceKind};
use crate::study::projects::Projects;

/// By which a later report knows that it may replace the file.
const OPENING: &str = r#"{"type":"FeatureCollection","generator":"stormhold","#;

/// An action, with its project and its cost.
type Work = (&'static str, Option<usize>, f64);

/// One feature to a line of text. What is on offer and not bought has none.
pub fn collection(scenario: &Scenario, plan: &Plan, projects: &Projects) -> String {
    let built = scenario.as_built(&plan.bought);
    let Scenario { feeder, fleet, register, .. } = &*built;
    let work_on = |purchase: Purchase, action| {
        let price = scenario.catalogue.prices.get(&purchase).filter(|_| plan.bought.contains(&purchase));
        price.map(|&price| (action, projects.of_purchase(purchase), price))
    };
    let capital = |work: Option<Work>| work.and_then(|(.., cost)| register.capital(cost)).map(amount);
    let standing_at = |bus: BusId, work| json!({ "capital_cost": capital(work), "bus": feeder.buses[bus].name });
    let bus_name = |bus: BusId| &feeder.buses[bus].name;
    let point = |bus: BusId| feeder.buses[bus].xy.map(|xy| json!({ "type": "Point", "coordinates": xy }));
    let line = |(id, line): (LineId, &Line)| {
        let ends = feeder.buses[line.from].xy.zip(feeder.buses[line.to].xy);
        let geometry = ends.map(|ends| json!({ "type": "LineString", "coordinates": ends }));
        let cost = line.hardening_cost.filter(|_| plan.hardened.contains(&id));
        // A new tie's cost includes its hardening.
        let work = work_on(Purchase::Tie(id), "build")
            .map(|(action, project, price)| (action, project, price + cost.unwrap_or(0.0)));
        let work = work.or(cost.map(|cost| ("harden", projects.of_line(id), cost)));
        let own = json!({
            "capital_cost": capital(work),
            "from": bus_name(line.from),
            "to": bus_name(line.to),
            "length_km": line.length_km,
            "tie": line.tie,
            "vulnerable": line.vulnerable,
            "hardened": cost.is_some(),
        });
        feature("line", (&line.name, register.line_name(id)), work, own, geometry)
    };
    let trucks = plan.trucks.iter().map(|(&truck, &site)| {
        let work = Some(("rent", projects.of_truck(truck), fleet.rental_cost(truck)));
        let own = json!({ "bus": site_name(scenario, site) });
        feature("truck", (&fleet.trucks[truck].name, None), work, own, point(fleet.sites[site].bus))
    });
    // Without zones, a switch at each end of every line is a way to model the feeder, and no equipment.
    let lines = || feeder.built_lines().map(|id| (id, &feeder.lines[id]));
    let switches = lines().take(if has_zones(&scenario.feeder) { usize::MAX } else { 0 });
    let switches = switches.flat_map(|(id, line)| {
        let ends = [(line.from, line.switch_at_from), (line.to, line.switch_at_to)];
        ends.into_iter().filter(|(_, has_switch)| *has_switch).map(move |(bus, _)| {
            let switch = Purchase::Switch(id, bus);
            let (name, work) = (scenario.purchase_id(switch), work_on(switch, "switch"));
            feature("switch", (&name, register.line_name(id)), work, standing_at(bus, work), point(bus))
        })
    });
    let generator = |id: SourceId| {
        let (source, work) = (&feeder.sources[id], work_on(Purchase::Generator(id), "build"));
        feature("generator", (&source.name, None), work, standing_at(source.bus, work), point(source.bus))
    };
    let generators =
        built.built_sources().filter(|&id| feeder.sources[id].kind == SourceKind::Generator).map(generator);
    let features = chain!(lines().map(line), trucks, switches, generators).join(",\n");
    let crs = crs(scenario).map_or(String::new(), |crs| format!(r#""crs":{crs},"#));
    let note = note(scenario, plan).map_or(String::new(), |note| format!(r#""note":{},"#, json!(note)));
    format!("{OPENING}\"name\":{},{crs}{note}\"features\":[\n{features}\n]}}\n", json!(scenario.name))
}

fn feature(
    kind: &str,
    (id, name): (&str, Option<&str>),
    work: Option<Work>,
    own: Value,
    geometry: Option<Value>,
) -> Value {
    let mut properties = json!({
        "kind": kind,
        "id": id,
        "name": name,
        "action": work.map(|(action, ..)| action),
        "project": work.and_then(|(_, project, _)| project),
        "cost": work.map(|(.., cost)| amount(cost)),
    });
    if let (Some(properties), Value::Object(own)) = (properties.as_object_mut(), own) {
        properties.extend(own);
    }
    json!({ "type": "Feature", "properties": properties, "geometry": geometry })
}

/// RFC 7946 has only longitude and latitude. GDAL, and so QGIS, still reads this member of the specification before it.
fn crs(scenario: &Scenario) -> Option<Value> {
    let crs = scenario.register.crs.as_deref().filter(|_| !scenario.register.is_in_degrees())?;
    let code = crs.to_uppercase().strip_prefix("EPSG:").map(|code| format!("urn:ogc:def:crs:EPSG::{}", code.trim()));
    Some(json!({ "type": "name", "properties": { "name": code.as_deref().unwrap_or(crs) } }))
}

/// Why a GIS may not put the features in their places.
pub fn note(scenario: &Scenario, plan: &Plan) -> Option<String> {
    let buses = &scenario.feeder.buses;
    let unplaced = buses.iter().filter(|bus| bus.xy.is_none()).count();
    if unplaced == buses.len() {
        return Some("no bus has an `xy`, so no feature has a geometry".into());
    }
    let unknown =
        "the scenario has no `network.crs`, so the coordinates are written as they are; set their system in the GIS";
    let unknown = scenario.register.crs.is_none().then(|| unknown.to_owned());
    let lines = plan.hardened.iter().map(|&line| &scenario.feeder.lines[line]);
    let unseen = lines.filter(|line| buses[line.from].xy.and(buses[line.to].xy).is_none()).count();
    let (all, hardened) = (buses.len(), plan.hardened.len());
    let missing = (unplaced > 0).then(|| {
        format!("{unplaced} of {all} buses have no `xy`, so what touches them has no geometry, as {unseen} of {hardened} hardened lines do")
    });
    Some(chain(unknown, missing).join(". Also, ")).filter(|note| !note.is_empty())
}

pub fn is_ours(bytes: &[u8]) -> bool {
    bytes.starts_with(OPENING.as_bytes())
}
