use std::fs;

use super::cells::{self, id_cell};
use crate::scenario::Scenario;
use crate::testing::mutate::mutations;

const HEAD: &str = "name: a
study: {k: 1, target: 0.5}
horizon: {periods: 2}
network:
  base_kv: 10
  voltage_pu: {min: 0.9, max: 1.1}
  substations: [{bus: 1, p_max_kw: 9000, q_max_kvar: 9000}]
";

const LISTS: &str = "  buses:
    - {id: 1, xy: [0, -2.5]}
    - {id: 2, p_kw: 1200, q_kvar: -30, profile: [1, 0.5]}
    - {id: 'Müller, N', p_kw: 60.25, voltage_pu: {min: 0.95}}
  lines:
    - {from: 1, to: 2, r_ohm: 1.234, x_ohm: 0.4, hardening_cost: 12000}
    - {from: 2, to: 'Müller, N', id: spur, r_ohm: 0.5, x_ohm: 0.25, vulnerable: false}
";

const BUSES: &str = "id,p_kw,q_kvar,y,x,profile,voltage_pu.min
1,,,-2.5,0,,
2,1200,-30,,,1 0.5,
\"Müller, N\",60.25,,,,,0.95
";

const LINES: &str = "from,to,id,r_ohm,x_ohm,hardening_cost,vulnerable
1,2,,1.234,0.4,12000,
2,\"Müller, N\",spur,0.5,0.25,,false
";

fn load(buses: impl AsRef<[u8]>, lines: impl AsRef<[u8]>) -> Result<Scenario, String> {
    let folder = tempfile::tempdir().unwrap();
    let path = |name| folder.path().join(name);
    fs::create_dir(path("data")).unwrap();
    fs::write(path("buses.csv"), buses).and_then(|()| fs::write(path("data/lines.csv"), lines)).unwrap();
    fs::write(path("a.yaml"), format!("{HEAD}  buses: buses.csv\n  lines: data\\lines.csv")).unwrap();
    Scenario::load(path("a.yaml")).map_err(|error| error.to_string())
}

#[track_caller]
fn assert_same_as_inline(loaded: Result<Scenario, String>) {
    let loaded = loaded.unwrap_or_else(|error| panic!("{error}"));
    assert_eq!(loaded.feeder, Scenario::parse(&format!("{HEAD}{LISTS}"), "a").unwrap().feeder, "{}", loaded.text);
    let alone = Scenario::parse(&loaded.text, "a record").unwrap();
    assert_eq!((&alone.feeder, &alone.text), (&loaded.feeder, &loaded.text));
}

fn changed(table: &str, from: &str, to: &str) -> String {
    assert!(table.contains(from), "{from}");
    table.replace(from, to)
}

fn in_german(table: &str) -> String {
    let numbers = table.replace(',', ";").replace("; N", ", N").replace('.', ",").replace("pu,min", "pu.min");
    numbers.replace("12000", "12.000,00 €").replace("1200", "1.200").replace("false", "FALSCH")
}

#[test]
fn tables_give_the_scenario_of_the_lists_however_they_are_saved() {
    let forms: [fn(&str) -> String; 9] = [
        |table| table.into(),
        in_german,
        |table| format!("sep=;\r\n{}", in_german(table).replace('\n', "\r\n")),
        |table| table.replace(',', "\t").replace("\t N", ", N"),
        |table| table.replace(',', " , ").replace(" ,  N", ", N"),
        |table| format!("\u{feff}\"Feeder 7, north\",,\n,,\n{}\n\n# A remark, typed\n", table.replace('\n', "\n,,\n")),
        |table| table.lines().map(|row| format!(",{row},")).collect::<Vec<_>>().join("\n"),
        |table| table.replace("p_kw", "P (kW)").replace("r_ohm", "R Ohm").replace("from,to", "FROM,To"),
        |table| table.replace("12000", "\"$12,000.00\"").replace("1200", "1 200").replace("-30", "(30)"),
    ];
    for form in forms {
        assert_same_as_inline(load(form(BUSES), form(LINES)));
    }
    assert_same_as_inline(load(format!("```csv\n{BUSES}```"), LINES.replace('ü', "u\u{308}")));
    let utf16: Vec<u8> = format!("\u{feff}{BUSES}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_same_as_inline(load(utf16, LINES.chars().map(|c| u8::try_from(c).unwrap()).collect::<Vec<_>>()));
}

#[test]
fn what_is_left_out_is_noted() {
    let buses = changed(BUSES, "min\n", "min,Owner,wieght,x-remark\n") + "Total,1260.25,-30\n";
    let notes = load(&buses, LINES).unwrap().notes.join("\n");
    assert!(
        notes.contains("buses.csv: left out columns that name no key: `Owner`, `wieght` (is it `weight`?)\n"),
        "{notes}"
    );
    assert!(notes.ends_with("which is a total"), "{notes}");
    assert_same_as_inline(load(buses, LINES));
}

#[test]
fn columns_may_have_the_titles_and_units_of_a_gis() {
    let buses =
        "Bus ID,P (MW),Q (Mvar),Latitude,Longitude,Customers\n1,<Null>, - ,48.5,-2.5,\n2,1.2,-0.03,48.25,-2.25,40\n";
    for (title, length, km) in
        [("Length (m)", 1500.0, 1.5), ("LENGTH_FT", 1000.0, 0.3048), ("length miles", 2.0, 3.218688)]
    {
        let lines = format!("From Bus,To Bus,R (Ω),X (ohms),{title},Name,tie\n1,2,0.5,-,{length},Mill Rd,1.0\n");
        let Scenario { feeder, register, .. } = load(buses, lines).unwrap();
        let (bus, line) = (&feeder.buses[1], &feeder.lines[0]);
        assert_eq!((bus.p_kw, bus.q_kvar, bus.xy), (1200.0, -30.0, Some([-2.25, 48.25])));
        assert_eq!((line.r_ohm, line.x_ohm, line.length_km, line.tie), (0.5, 0.0, Some(km), true));
        let known = (register.crs.as_deref(), register.customers(), register.line_names[0].as_deref());
        assert_eq!(known, (Some("EPSG:4326"), Some(40.0), Some("Mill Rd")));
    }
}

#[test]
fn a_dispensable_column_that_repeats_a_key_or_cannot_be_read_is_left_out() {
    let columns = [
        ("Customers", "few"),
        ("Load (MW)", "7"),
        ("Latitude", "48.5"),
        ("Name", "Mill"),
        ("outage_cost_per_kwh", "-1"),
    ];
    for (title, cell) in columns {
        let buses =
            BUSES.replace('\n', &format!(",{cell}\n")).replacen(&format!(",{cell}\n"), &format!(",{title}\n"), 1);
        let loaded = load(buses, LINES);
        assert!(loaded.as_ref().unwrap().notes[0].contains(&format!("left out the column `{title}`")), "{title}");
        assert_same_as_inline(loaded);
    }
}

#[test]
fn a_column_of_prices_makes_offers_unless_it_is_there_for_another_purpose() {
    let with = |title: &str, cell: &str| {
        let lines = LINES.replace('\n', &format!(",none,{cell}\n"));
        load(BUSES, lines.replacen(&format!(",none,{cell}\n"), &format!(",switches,{title}\n"), 1)).unwrap()
    };
    assert_eq!(Vec::from_iter(with("Switch cost", "700").catalogue.prices.values().copied()), [700.0; 4]);
    assert!(with("build_cost", "0.00").notes.is_empty());
    for (title, cell) in [("switch_cost", "ask"), ("build_cost", "700")] {
        let Scenario { catalogue, notes, .. } = with(title, cell);
        assert!(catalogue.prices.is_empty() && notes[0].contains(&format!("left out the column `{title}`")), "{title}");
    }
}

#[test]
fn a_total_is_known_by_its_label_or_its_sum_unless_a_line_reaches_it() {
    let (buses, lines) =
        ("id,p_kw\n1,5\n2,10\nTotal,20\n", "from,to,r_ohm,x_ohm,hardening_cost\n1,2,1,1,1\n2,Total,1,1,1\n");
    for (rest, count) in [
        ("", 3),
        ("All feeders,35\n", 3),
        ("Summe Nord,30\nSaved on Monday,\n", 3),
        ("apart,36\n", 4),
        ("Total Petrol,9\n", 4),
    ] {
        assert_eq!(load(format!("{buses}{rest}"), lines).unwrap().feeder.buses.len(), count, "{rest}");
    }
}

#[test]
fn a_title_or_a_coordinate_does_not_outweigh_the_tables_own_columns() {
    assert_same_as_inline(load(format!("Name,Load (kW),Q (kvar),Customers,Lat,Lon,xy,weight\n{BUSES}"), LINES));
    let lines = "from\tto\tr_ohm\tx_ohm\thardening_cost\n1\t2\t0,5\t0,5\t1\n";
    let buses = "Name\tNode ID\tp_kw\tlat\tlon\nA\t1\t0\t48.51\t7.25\nB\t2\t1.200\t48.52\t7.25\n";
    assert_eq!(load(buses, lines).unwrap().feeder.load_kw(), 1200.0);
    assert!(load(buses.replace("1.200", "N/A"), lines).unwrap_err().contains("cell C3"));
}

#[test]
fn a_needed_column_that_is_missing_is_one_fault_that_names_the_unread_ones() {
    for (key, title) in [("r_ohm", "R (ohm/km)"), ("hardening_cost", "Shape_Length")] {
        let message = load(BUSES, changed(LINES, key, title)).unwrap_err();
        assert!(
            message.contains(&format!("name no key: `{title}`")) && message.matches("lines.csv").count() == 1,
            "{message}"
        );
    }
}

#[test]
fn a_fault_is_shown_at_its_cell() {
    let faults = [
        (
            "spur",
            "2-Jan",
            "lines.csv:3:15: cell C3: `2-Jan` looks like an id that a spreadsheet has turned into a date",
        ),
        ("0.25", "-1", "cell E3: `x_ohm` must be zero or more"),
        ("0.25", "#DIV/0!", "cell E3: `x_ohm` must be a number"),
        ("1,2,", "1,3,", "cell B2: there is no bus `3`"),
        ("1.234", "", "cell A2: `r_ohm` is missing"),
        ("0.4", "\"0,4\"", "cell D2: `1.234` could mean 1.234 or 1234"),
        ("0.25", "0,25", "cell H3: this row has 8 cells, but the header has 7"),
        ("spur", "\"spur", "lines.csv:3:15: this quote is never closed"),
        ("x_ohm", "R_OHM", "two columns `r_ohm`"),
        ("from", "start", "the table of lines has no column `from`"),
        (LINES, "", "the table of lines has no column `from`"),
    ];
    for (from, to, cause) in faults {
        let message = load(BUSES, changed(LINES, from, to)).map(|_| to).unwrap_err();
        assert!(message.contains(cause), "{to}: {message}");
    }
    assert!(load("id;p_kw\n1;\n2;1,200", LINES).unwrap_err().contains("cell B3: `1,200` could mean 1.200 or 1200"));
    assert!(load(format!("id\n{}", "1\n".repeat(60_000)), LINES).unwrap_err().contains("limit of 50000 buses"));
    let unopened = Scenario::parse(&format!("{HEAD}  buses: buses.csv\n  lines: []"), "a.yaml").unwrap_err();
    assert!(unopened.to_string().starts_with("a.yaml:8:10: the table `buses.csv`"), "{unopened}");
}

#[test]
fn ids_that_were_converted_are_told_from_those_that_were_not() {
    for converted in ["02-Jan", "Jan-14", "01. Feb", "1/2/2024", "2024-01-02 00:00:00", "02.01.2024", "1.23E+11"] {
        assert!(cells::id(converted).is_err(), "{converted}");
        assert_eq!(cells::id(&id_cell(converted)).ok().as_deref(), Some(converted));
    }
    for id in ["1-2", "1-2-3", "10.11.12", "1.10", "Mayfield-2", "3-Marsh", "650-632"] {
        assert_eq!(cells::id(id).ok().as_deref(), Some(id));
    }
    assert_eq!(["1-2", "007", "=a", "a-b"].map(id_cell), ["=\"1-2\"", "=\"007\"", "=\"=a\"", "a-b"]);
}

#[test]
fn damaged_tables_are_read_or_refused_without_a_panic() {
    let text = load(BUSES, in_german(LINES)).unwrap().text;
    let (yaml, copies) = text.split_at(text.find("\n#|").unwrap());
    let read = mutations(copies, 1500).filter(|copies| Scenario::parse(&format!("{yaml}{copies}"), "a").is_ok());
    assert!((1..1500).contains(&read.count()));
}
