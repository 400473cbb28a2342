//! A small export with one of each device. Its figures are worked out by hand.

use itertools::Itertools;

use super::*;

const FOLDER: &str = "tests/fixtures/feeders/cyme";
const FILES: [&str; 3] = ["network.txt", "equipment.txt", "load.txt"];

fn texts() -> [String; 3] {
    FILES.map(|name| text::read(&Path::new(FOLDER).join(name)).unwrap())
}

fn joined(changes: &[(&str, &str)]) -> Result<Imported, String> {
    let replace = |text: String, (from, to): &(&str, &str)| {
        assert!(text.contains(from), "{from}");
        text.replace(from, to)
    };
    with_switches("all.txt", &changes.iter().fold(texts().concat(), replace), Switches::File)
}

fn village() -> Imported {
    import(Path::new(FOLDER), Options::default()).unwrap_or_else(|error| panic!("{error}"))
}

#[test]
fn each_kind_of_line_has_its_impedance() {
    let village = village().scenario;
    assert_ohms(line(&village, "TRUNK"), 0.3, 0.4);
    assert_ohms(line(&village, "DUCT"), 0.4 * 0.5 / 2.0, 0.4 * 0.1 / 2.0);
    // One phase has (2 z1 + z0) / 3 and carries all the power. Two have 3 / 2 of the mean self less half the mutual impedance.
    assert_ohms(line(&village, "SPUR"), 2.0 * 1.2, 2.0 * 2.1);
    assert_ohms(line(&village, "LANE"), 3.0 * 1.5 * (0.7 - 0.1), 3.0 * 1.5 * (0.8 - 0.2));
    // Kersting's overhead line, a mile long.
    assert_ohms(line(&village, "HILL"), 0.3061, 0.6270);
    assert_ohms(line(&village, "SERVICE"), 0.04 * 200.0, 0.03 * 200.0);
    assert_eq!(["TRUNK", "DUCT"].map(|name| line(&village, name).p_max_kw.round()), [3464.0; 2]);
    assert_eq!(["TRUNK", "DUCT", "SERVICE"].map(|name| line(&village, name).vulnerable), [true, false, false]);
}

#[test]
fn loads_of_each_value_type_come_from_one_model() {
    let Imported { scenario, notes, .. } = village();
    let expected = [("MILL", 300.0, 50.0), ("FARM", 60.0, 80.0), ("BARN", 40.0, -30.0), ("OVEN", 200.0, 150.0)];
    assert_eq!(loads(&scenario), expected);
    let customers = scenario.register.accounts.iter().filter_map(|account| account.customers).collect_vec();
    assert_eq!(customers, [1.0, 3.0, 12.0, 1.0]);
    assert!(notes.iter().any(|note| note.ends_with("the most load: 1, WINTER")), "{notes:?}");
    let later = joined(&[("C1,0,2024,2,0,A,50", "C1,0,2025,1,0,A,50")]).unwrap();
    assert_eq!(loads(&later.scenario)[0], ("MILL", 50.0, 10.0));
}

#[test]
fn devices_stand_where_their_sections_have_them() {
    let village = village().scenario;
    let switches = |name| [line(&village, name).switch_at_from, line(&village, name).switch_at_to];
    assert_eq!(
        ["TRUNK", "HILL", "SPUR", "DUCT"].map(switches),
        [[true, false], [false, true], [false, true], [false; 2]]
    );
    assert_eq!(
        (&*village.name, ties(&village), sources(&village)[1]),
        ("VILLAGE", vec!["RIDGE-CAFÉ"], ("BANK", 0.0, 150.0))
    );
    assert_eq!((village.feeder.substation_pu, village.feeder.buses[0].xy), (1.02, Some([0.0, 5.0])));
    let Line { regulator_pu, regulator_set_pu, .. } = *line(&village, "MILL-HILL~1");
    assert_eq!((regulator_pu, regulator_set_pu), (0.1, 1.0392));
    for state in ["HILL,L,DEFAULT,0,0", "HILL,L,DEFAULT,ABC,1", "HILL,L,DEFAULT,AB,0"] {
        assert!(line(&joined(&[("HILL,L,DEFAULT,ABC,0", state)]).unwrap().scenario, "HILL").tie, "{state}");
    }
    let at_the_head = [("HILL,S,STEP,ABC,50,T", "TRUNK,S,STEP,ABC,50,F")];
    assert_eq!(joined(&at_the_head).unwrap().scenario.feeder.substation_pu, 1.0455);
    let of_single_units = joined(&[("PAD,2,", "PAD,1,")]).unwrap().scenario;
    assert_eq!(line(&of_single_units, "SERVICE").p_max_kw, 1500.0);
}

#[test]
fn imperial_units_are_feet_miles_and_inches() {
    let changes = [
        ("[SI]", "[IMPERIAL]\nTemperatureInSI=0"),
        ("ARM,1609.344", "ARM,5280"),
        ("0.743712,0.17,0.190140", "0.2928,0.27,0.306"),
        ("0.248107,0.27,0.367852", "0.09768,0.44,0.592"),
        ("0,8.8392,0.762,8.8392,2.1336,8.8392,1.2192,7.62", "0,29,2.5,29,7,29,4,25"),
        ("TRUNK,BARE,1000", "TRUNK,BARE,2640"),
    ];
    let village = joined(&changes).unwrap().scenario;
    assert_ohms(line(&village, "HILL"), 0.3061, 0.6270);
    assert_ohms(line(&village, "TRUNK"), 0.15, 0.2);
    assert_eq!(line(&village, "TRUNK").length_km, Some(0.804672));
}

#[test]
fn the_scenario_is_the_same_however_the_export_is_saved() {
    let forms: [fn(&str) -> Vec<u8>; 7] = [
        |text| text.replace('\n', "\r\n").into(),
        |text| text.replace('\n', "\r").into(),
        |text| text.to_lowercase().into(),
        |text| format!("\u{feff}{}", text.to_uppercase()).into(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| text.chars().map(|c| u8::try_from(c).unwrap()).collect(),
        |text| text.replace('\n', ",,,\n").into(),
    ];
    let expected = village().scenario;
    assert_eq!(joined(&[]).unwrap().scenario, expected);
    for form in forms {
        let folder = tempfile::tempdir().unwrap();
        let names = ["RED.TXT", "b.txt", "Carga.Txt"].map(|name| folder.path().join(name));
        names.iter().zip(texts()).for_each(|(path, text)| fs::write(path, form(&text)).unwrap());
        for path in [folder.path(), &names[0], &names[2]] {
            assert_eq!(import(path, Options::default()).unwrap().scenario, expected);
        }
    }
}

#[test]
fn what_could_change_the_data_stops_the_import_at_its_place() {
    let faults = [
        (
            "[DEVICETAG]",
            "[INDUCTION MOTOR SETTING]",
            "all.txt:76:1: the table [INDUCTION MOTOR SETTING] is not understood",
        ),
        ("SPUR,BARE", "SPUR,BEAR", "all.txt:20:6: there is no line `BEAR`"),
        ("SPUR,BARE,2000,0", "SPUR,BARE,2000,5,0\nX,1,2,3,4", "more cells than its FORMAT_ line"),
        ("SPUR,BARE,2000,0", "SPUR,BARE,2000,2", "the `ConnectionStatus` `2` is not understood"),
        ("DUCT,XLPE", "DUCK,XLPE", "there is no section `DUCK`"),
        ("DUCT,XLPE", "SPUR,XLPE", "has a line already"),
        ("2024,1,1,ABC", "2024,1,4,ABC", "the `ValueType` `4` is not understood"),
        ("250,80,1", "250,180,1", "180 is not a power factor"),
        ("A,100,30,0", "A", "has no `Value1`"),
        ("1,0,B,200,20,0", "1,0,A,100,30,0", "this customer's load is listed twice"),
        ("2,NIGHT\n", "2", "the file ends in the middle of this row"),
        ("\nBARE,0.3", "\nBARE,1,1,1,1,1,1\nBARE,0.3", "another `BARE` has other figures"),
        ("1,3,C,17", "1,3,NONE,17", "`LoadPhase` names no phase"),
        ("ClosedPhase", "EqState", "has no `ClosedPhase`"),
        ("[SI]", "", "neither [SI] nor [IMPERIAL]"),
        ("PAD,2,500,10,", "PAD,2,500,25,", "is fed at 10.000 kV"),
        ("FORMAT_CABLE=ID,R1,R0,X1,X0,B1,Amps\n", "", "no FORMAT_ line names the columns of [CABLE]"),
    ];
    for (from, to, cause) in faults {
        let message = joined(&[(from, to)]).map(|_| to).unwrap_err();
        assert!(message.contains(cause), "{to}: {message}");
    }
    let bare = joined(&[("DUCT,XLPE,400,2\n", ""), ("SERVICE,L2,SPOT,C2,0,2024,1,1,ABC,250,80,1\n", "")])
        .unwrap()
        .notes
        .join("\n");
    assert!(bare.contains("no storm damages: DUCT\n") && bare.contains("export again: L2\n"), "{bare}");
    let solar = joined(&[("[DEVICETAG]", "[PHOTOVOLTAIC SETTINGS]")]).unwrap().notes;
    assert!(solar.iter().any(|note| note.starts_with("dropped solar") && note.ends_with("BANK")), "{solar:?}");
}

#[test]
fn a_folder_must_hold_one_export() {
    let folder = tempfile::tempdir().unwrap();
    let refusal = || import(folder.path(), Options::default()).map(drop).unwrap_err().to_string();
    assert!(refusal().contains("no CYME network file"));
    let [network, _, load] = texts();
    fs::write(folder.path().join("network.txt"), network).unwrap();
    assert!(refusal().contains("no CYME load file"));
    ["a.txt", "b.txt"].iter().for_each(|name| fs::write(folder.path().join(name), &load).unwrap());
    assert!(refusal().contains("`a.txt`, `b.txt` could each be the load file"));
}

#[test]
fn damaged_exports_are_imported_or_refused_without_a_panic() {
    let whole = texts().concat();
    let imported =
        mutations(&whole, 2000).filter(|text| convert(text, Path::new("none/a.txt"), Format::Cyme, None).is_ok());
    assert!((1..2000).contains(&imported.count()));
}
