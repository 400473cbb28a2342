//! Edits of one small circuit. What each does is what DSS C-API 0.14.5 does with it.

use super::*;

const CIRCUIT: &str = "new circuit.c bus1=src basekv=12.47
new linecode.oh nphases=3 r1=0.3 x1=0.4 r0=0.6 x0=1.2 units=km
new line.a bus1=src bus2=mid linecode=oh length=2 units=km
new line.b bus1=mid bus2=far linecode=oh length=2 units=km
new load.far bus1=far kv=12.47 kw=800 kvar=250
";

/// The circuit after `commands`, which `;` separates.
pub fn edited(commands: &str, switches: Switches) -> Imported {
    let text = CIRCUIT.to_string() + &commands.replace(';', "\n");
    with_switches("a.dss", &text, switches).unwrap_or_else(|error| panic!("{error}"))
}

fn after(commands: &str) -> Scenario {
    edited(commands, Switches::Both).scenario
}

#[test]
fn each_terminal_opens_and_closes_by_itself() {
    let opening = [
        "open line.b 1; close line.b 2",
        "open line.b 1; close line.b 1 1",
        "new relay.r monitoredobj=line.b state=open",
        "new relay.r line.b 1 action=trip",
        "new relay.r monitoredobj=line.a switchedobj=line.b switchedterm=2 state=open",
        "new relay.r monitoredobj=line.b state=open enabled=no",
        "open line.b 2; new relay.r monitoredobj=line.b",
        "new recloser.r monitoredobj=line.b action=open",
        "new fuse.f line.b 1 state=[open open open]",
        "new fuse.f line.b 1 action=open",
        "new swtcontrol.s line.b 1 normal=open",
        "new swtcontrol.s line.b 1 state=open enabled=no",
        "new swtcontrol.s line.b 1 action=open; close line.b 1",
        "open line.b 1; new swtcontrol.s line.b 1 action=close",
    ];
    let closing = [
        "open line.b 2; close line.b",
        "new relay.r monitoredobj=line.b normal=open",
        "new recloser.r monitoredobj=line.b state=open; close line.b 1",
        "new relay.r monitoredobj=line.b state=open; relay.r.state=closed",
        "open line.b 1; new fuse.f line.b 1",
        "new swtcontrol.s line.b 1 action=open; disable swtcontrol.s",
        "new swtcontrol.s line.b 1 action=open lock=yes",
        "new swtcontrol.s line.b 1 action=open; set controlmode=off",
        "new swtcontrol.s line.b 1 normal=open state=closed",
    ];
    for commands in opening.iter().chain(&closing) {
        assert_eq!(line(&after(commands), "mid-far").tie, opening.contains(commands), "{commands}");
    }
}

#[test]
fn a_shape_in_actual_kw_sizes_its_loads() {
    let shape = "new loadshape.s npts=3 mult=[400 900 500 999] useactual=yes";
    let cases = [
        ("qmult=[350 300 150]; load.far.yearly=s", 900.0, 300.0),
        ("; load.far.duty=s", 900.0, 0.0),
        ("; edit load.far kw=5 pf=0.8 daily=s", 900.0, 675.0),
        ("; edit load.far yearly=s kw=80", 80.0, 25.0),
        ("action=normalize; load.far.yearly=s", 800.0, 250.0),
    ];
    for (rest, kw, kvar) in cases {
        assert_eq!(loads(&after(&format!("{shape} {rest}"))), [("far", kw, kvar)], "{rest}");
    }
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("S.csv"), "400,1\n900,300\n500,2\n").unwrap();
    for series in ["pqcsvfile=s.csv", "mult=(file=s.csv) qmult=(file=s.csv col=2)"] {
        let text = format!("{CIRCUIT}new loadshape.s useactual=y {series}\nload.far.daily=s");
        let imported = from_text(folder.path().join("a.dss").to_str().unwrap(), &text).unwrap();
        assert_eq!(loads(&imported.scenario), [("far", 900.0, 300.0)], "{series}");
    }
}

#[test]
fn impedances_keep_their_own_units_and_frequency() {
    let cases = [
        ("edit line.b r1=0.3 x1=0.4 length=2 units=km; edit line.b length=2000 units=m", 0.6, 0.8),
        ("edit line.b units=km r1=0.3 x1=0.4 length=2000 units=m", 600.0, 800.0),
        ("edit line.b r1=0.3 x1=0.4 length=2 units=km units=mi units=kft", 0.6 * 0.3048, 0.8 * 0.3048),
        ("new linecode.n r1=0.3 x1=0.4; edit line.b linecode=n length=2 units=km; edit line.b units=mi", 0.6, 0.8),
        ("edit line.b basefreq=50", 0.6, 0.96),
        ("edit line.b basefreq=50 linecode=oh", 0.6, 0.8),
        ("line.a.bus2=mid.6.5.4; line.b.bus1=mid.6.5.4", 0.6, 0.8),
    ];
    for (commands, r_ohm, x_ohm) in cases {
        assert_ohms(line(&after(commands), "mid-far"), r_ohm, x_ohm);
    }
}

#[test]
fn a_tie_is_kept_if_it_can_feed_one_end_on_all_its_phases() {
    let laterals = "new line.e mid.1 east.1 phases=1; new line.w far.2 west.2 phases=1; new line.tie enabled=no";
    let cases = [("east west", false), ("east.1 west.2 phases=1", true), ("east.1 far.1 phases=1", true)];
    for (ends, is_kept) in cases.into_iter().chain([("src.1 far.1 phases=1", false)]) {
        assert_eq!(ties(&after(&format!("{laterals} bus1={ends}"))).len(), usize::from(is_kept), "{ends}");
    }
}

#[test]
fn cables_are_known_by_type_name_or_capacitance() {
    let codes =
        [("n linetype=ug_cn", true), ("UG-1/0AL", true), ("n c1=250", true), ("n cmatrix=[90|0 90|0 0 90]", true)];
    for (code, is_buried) in codes.into_iter().chain([("plug c1=11", false), ("n c1=250 linetype=oh", false)]) {
        let name = code.split(' ').next().unwrap();
        let scenario = after(&format!("new linecode.{code} units=km; line.b.linecode={name}"));
        assert_eq!(line(&scenario, "mid-far").vulnerable, !is_buried, "{code}");
    }
}

#[test]
fn capacitors_give_their_kvar_at_the_buses_voltage() {
    let cases = [
        ("far kvar=[300 300] numsteps=2", 600.0),
        ("far kvar=400 kv=24.94", 100.0),
        ("far.2 phases=1 kvar=100 kv=7.199558", 100.0),
        ("far.1.2 phases=1 conn=delta kvar=100", 100.0),
        ("far cuf=10", 586.2),
    ];
    for (properties, kvar) in cases {
        let scenario = after(&format!("new capacitor.c bus1={properties}"));
        let (_, kw, found_kvar) = sources(&scenario)[1];
        assert!(kw == 0.0 && (found_kvar - kvar).abs() < 0.05, "{properties}: {found_kvar}");
    }
}

#[test]
fn a_regulator_has_its_range_and_set_point() {
    let bank = "new transformer.r buses=[far out] wdg=2 maxtap=1.05 mintap=0.95; load.far.bus1=out";
    let one_phase =
        "new transformer.r phases=1 buses=[far.1 out.1] kvs=[7.2 7.2]; new line.j far.2.3 out.2.3 phases=2 switch=y";
    let volts_pu = 60.0 * 3.0_f64.sqrt() / 12470.0;
    // The load's real current is 37.04 A, so `r` volts at 100 A add 0.3704 r.
    let cases = [(bank, "", 0.05, 121.0), (bank, "r=5 ctprim=100", 0.05, 122.852), (one_phase, "", 0.03333, 121.0)];
    for (transformer, compensation, range_pu, volts) in cases {
        let control = format!("new regcontrol.r transformer=r winding=2 vreg=122 band=2 {compensation}");
        let Line { regulator_pu, regulator_set_pu, .. } =
            *line(&after(&format!("{transformer}; {control}")), "far-out");
        assert!(regulator_pu == range_pu && (regulator_set_pu - volts * volts_pu).abs() < 6e-5, "{regulator_set_pu}");
    }
    // The line to the bus that it holds drops (0.6 · 800 + 0.8 · 250) / 12.47² / 1000.
    let remote = "new transformer.r buses=[mid out]; line.b.bus1=out; new regcontrol.r transformer=r winding=2 vreg=122 band=2 bus=far.1";
    assert!((line(&after(remote), "mid-out").regulator_set_pu - 121.0 * volts_pu - 0.004373).abs() < 6e-5);
    assert!(!line(&after(&format!("{bank}; new regcontrol.r transformer=r enabled=no")), "far-out").has_regulator());
}
