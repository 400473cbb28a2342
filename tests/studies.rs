//! Records, sweeps and reports, through the real program.
#![allow(clippy::unwrap_used)]

mod desk;

use std::collections::BTreeMap;
use std::fs;
use std::process::{Command, Stdio};

use desk::{Desk, PROGRAM};
use serde_json::Value;

const FORMAT_1: &str = include_str!("fixtures/format-1.record");

impl Desk {
    /// The documents in a folder, without their timing.
    fn results(&self, folder: &str) -> BTreeMap<String, Value> {
        let result = |name: String| {
            let mut document: Value = serde_json::from_str(&self.read(&format!("{folder}/{name}"))).unwrap();
            document["seconds"].take();
            (name, document)
        };
        let files = fs::read_dir(self.path(folder)).unwrap();
        files.map(|file| result(file.unwrap().file_name().into_string().unwrap())).collect()
    }
}

#[test]
fn a_study_killed_in_the_middle_of_a_write_resumes_to_the_same_cost() {
    let desk = Desk::new();
    desk.run("solve bus14 --k 4 --record whole", 0);
    let whole_kib = desk.read("whole").len() / 1024;
    for kib in (6..whole_kib).step_by(whole_kib / 6) {
        // The system kills a process at the very byte where its file passes the limit.
        let killed = desk.shell(&format!("ulimit -c 0 -f {kib}; exec \"$S\" solve bus14 --k 4 --record at-{kib}"));
        let before = desk.read(&format!("at-{kib}"));
        assert_eq!((killed.status, before.len()), (None, kib * 1024));
        assert_eq!(desk.json(&format!("resume at-{kib}"))["cost"], 26890);
        assert!(desk.read(&format!("at-{kib}")).starts_with(&before[..before.rfind('\n').unwrap()]));
        assert_eq!(desk.run(&format!("resume at-{kib}"), 0).stderr, "");
    }
}

#[test]
fn a_study_killed_again_and_again_resumes_to_the_same_cost() {
    let desk = Desk::new();
    let lines = || fs::read(desk.path("study")).map_or(0, |bytes| bytes.iter().filter(|&&byte| byte == b'\n').count());
    let mut arguments = vec!["solve", "bus14", "--target", "0.95", "--record", "study"];
    for _ in 0..4 {
        let (mut command, goal) = (Command::new(PROGRAM), lines() + 25);
        let quiet = command.args(arguments).current_dir(&desk.0).stdout(Stdio::null()).stderr(Stdio::null());
        let mut study = quiet.spawn().unwrap();
        while lines() < goal && study.try_wait().unwrap().is_none() {
            std::thread::sleep(std::time::Duration::from_millis(1));
        }
        study.kill().unwrap();
        study.wait().unwrap();
        arguments = vec!["resume", "study"];
    }
    assert_eq!(desk.json("resume study")["cost"], 73070);
}

#[test]
fn a_full_disk_costs_neither_the_result_nor_what_was_written() {
    let desk = Desk::new();
    let full = desk.shell("trap '' XFSZ; ulimit -f 20; \"$S\" solve bus14 --k 4 --record study");
    assert_eq!(full.status, Some(1));
    assert!(
        full.stdout.contains("26,890") && full.stderr.contains("study: cannot write the record"),
        "{}",
        full.stderr
    );
    assert_eq!(desk.json("resume study")["cost"], 26890);
}

#[test]
fn a_record_is_never_overwritten() {
    let desk = Desk::new();
    desk.run("solve bus14 --k 3 --time-limit 0 --record study", 4);
    let before = desk.read("study");
    assert!(desk.run("solve bus14 --record study", 2).stderr.contains("stormhold resume"));
    assert!(desk.run("report study -o study", 2).stderr.contains("this is a record"));
    assert_eq!(desk.json("resume study --record copy")["cost"], 18590);
    assert_eq!(desk.read("study"), before);
    assert_eq!(desk.json("resume copy")["cost"], 18590);
}

#[test]
fn what_cannot_be_opened_is_named_with_its_cause() {
    let desk = Desk::new();
    let newer = FORMAT_1.replacen(r#""format":1"#, r#""format":99"#, 1);
    for (text, cause) in
        [(&*newer, "format 99, from a newer Stormhold"), ("", "empty"), ("format: 1\n", "not a record")]
    {
        fs::write(desk.path("study"), text).unwrap();
        for command in ["resume", "replay", "report"] {
            let message = desk.run(&format!("{command} study"), 2).stderr;
            assert!(message.starts_with("error: study: ") && message.contains(cause), "{message}");
        }
    }
}

#[test]
fn a_sweep_equals_separate_solves() {
    let desk = Desk::new();
    let sweep = desk.json("sweep bus14 --k 3,4 --target 80%,0.95 --measures hardening,mobile,both");
    assert_eq!(sweep.as_array().unwrap().len(), 12);
    for result in sweep.as_array().unwrap() {
        let [k, target, measures] = ["k", "target", "measures"].map(|option| &result["study"][option]);
        let alone = desk.shell(&format!("\"$S\" solve bus14 --k {k} --target {target} --measures {measures} --json"));
        let alone: Value = serde_json::from_str(&alone.stdout).unwrap();
        assert_eq!((&result["status"], &result["cost"]), (&alone["status"], &alone["cost"]), "{}", result["study"]);
    }
}

#[test]
fn two_shards_at_once_give_what_one_run_gives() {
    let (desk, grid) = (Desk::new(), "sweep bus14 --k 2,3,4 --target 0.8,0.9 --measures hardening,both");
    let table = desk.run(&format!("{grid} --out one"), 0).stdout;
    let sharded = desk.shell(&format!(
        "shard() {{ \"$S\" {grid} --out two --shard $1/2 2>log$1; }}; shard 1 & shard 2 && wait $! && cat log1 log2 >&2"
    ));
    assert_eq!((sharded.status, sharded.stderr.matches("] bus14").count()), (Some(0), 12), "{}", sharded.stderr);
    assert!(desk.results("one").len() == 12 && desk.results("one") == desk.results("two"));

    let gathered = desk.run(&format!("{grid} --out two"), 0);
    assert_eq!((gathered.stdout, gathered.stderr.matches("skipped").count()), (table, 12));
}

#[test]
fn only_finished_studies_of_an_unchanged_scenario_are_skipped() {
    let (desk, sweep) = (Desk::new(), "sweep feeder.yaml --k 2,3 --out results");
    let skipped = || desk.run(sweep, 0).stderr.matches("skipped").count();
    fs::write(desk.path("feeder.yaml"), include_str!("../scenarios/bus14.yaml")).unwrap();
    desk.run(&format!("{sweep} --time-limit 0"), 4);
    assert_eq!([skipped(), skipped()], [0, 2]);
    fs::write(desk.path(&format!("results/{}", desk.results("results").keys().next().unwrap())), "{\"stu").unwrap();
    assert_eq!(skipped(), 1);
    fs::write(desk.path("feeder.yaml"), desk.read("feeder.yaml").replace("p_kw: 30", "p_kw: 31")).unwrap();
    assert_eq!(skipped(), 0);
}

#[test]
fn the_table_of_rents_splits_each_cost() {
    let table = Desk::new().run("sweep bus14 --k 4 --rental-ratio 2%,6%,10%", 0).stdout;
    let ends = table.lines().map(|line| line.split_whitespace().rev().take(3).collect::<Vec<_>>().join(" "));
    let ends: Vec<String> = ends.collect();
    for row in ["Cost Rent Hardening", "26,890 26,890 0", "79,850 50,250 29,600", "107,200 0 107,200"] {
        assert!(ends.iter().any(|end| end == row), "{row} is not in\n{table}");
    }
}

#[test]
fn each_reason_in_a_report_is_the_worst_storm_without_that_project() {
    let desk = Desk::new();
    desk.run("solve bus14 --k 4 --rental-ratio 6% --record study", 0);
    desk.run("report study -o page.html", 0);
    let page = desk.read("page.html");
    assert!(page.contains("79,850") && !page.contains("<script") && !page.contains("href") && !page.contains("src="));

    desk.run("report study -o work.csv", 0);
    let rows: Result<Vec<BTreeMap<String, String>>, _> =
        csv::Reader::from_path(desk.path("work.csv")).unwrap().deserialize().collect();
    let flag = |row: BTreeMap<String, String>| match &*row["action"] {
        "harden" => (row["project"].clone(), format!("--harden {}", row["id"])),
        _ => (row["project"].clone(), format!("--place {}@{}", row["id"], row["site"])),
    };
    let parts: Vec<_> = rows.unwrap().into_iter().map(flag).collect::<BTreeMap<_, _>>().into_values().collect();
    assert_eq!(parts.len(), 4);
    let rows: Vec<_> = page.split("<summary class=\"reason\">").skip(1).collect();
    assert_eq!(rows.len(), parts.len());
    for (part, row) in parts.iter().zip(rows) {
        let rest: Vec<_> = parts.iter().filter(|other| *other != part).cloned().collect();
        let worst = &desk.json(&format!("assess bus14 --k 4 {}", rest.join(" ")))["worst_case"];
        let shown: f64 = row.split("<b class=\"bad\">").nth(1).unwrap().split('%').next().unwrap().parse().unwrap();
        assert!(shown < 90.0 && (shown - 100.0 * worst["served"].as_f64().unwrap()).abs() < 0.02, "{part}: {shown}");
    }
}

#[test]
fn unfinished_and_infeasible_studies_are_reported_as_such() {
    let desk = Desk::new();
    fs::write(desk.path("torn"), &FORMAT_1[..FORMAT_1.len() / 2]).unwrap();
    let page = desk.run("report torn", 0).stdout;
    assert!(page.contains("Unfinished") && !page.contains("Proved optimal"));
    desk.run("solve bus14 --k 3 --budget 9000 --record poor", 3);
    assert!(desk.run("report poor", 0).stdout.contains("The budget is the cause"));
    desk.run("resume poor", 3);
}

#[test]
fn names_stay_text_in_html_and_csv() {
    let desk = Desk::new();
    let scenario = include_str!("../scenarios/bus14.yaml")
        .replace("name: 14-bus test feeder", "name: '=1+1, \"x\" </title><script>;@A1'")
        .replace("id: M", "id: -<img>M");
    fs::write(desk.path("odd.yaml"), scenario).unwrap();
    desk.run("solve odd.yaml --k 3 --record study", 0);
    let page = desk.run("report study", 0).stdout;
    assert!(!page.contains("<script") && !page.contains("<img") && page.contains("-&lt;img&gt;M"));

    let table = desk.run("sweep odd.yaml --k 3 --csv", 0).stdout;
    let row: BTreeMap<String, String> =
        csv::Reader::from_reader(table.as_bytes()).deserialize().next().unwrap().unwrap();
    assert_eq!((&*row["name"], &*row["cost"]), ("'=1+1, \"x\" </title><script>;'@A1", "18590"));
    assert!(row["trucks"].starts_with("'-<img>M"));
}

#[test]
fn completions_and_manual_pages_know_every_command() {
    let desk = Desk::new();
    assert!(desk.run("completions bash", 0).stdout.contains("--shard"));
    desk.run("man pages", 0);
    assert!(
        desk.read("pages/stormhold.1").contains("resume") && desk.read("pages/stormhold-sweep.1").contains("shard")
    );
}

#[test]
fn a_plan_is_read_from_a_document_or_a_record() {
    let desk = Desk::new();
    desk.run("solve bus14 --record study --json > result.json", 0);
    let solved: Value = serde_json::from_str(&desk.read("result.json")).unwrap();
    for file in ["study", "result.json"] {
        let assessed = desk.json(&format!("assess bus14 --plan {file}"));
        assert_eq!((&assessed["plan"], assessed["meets_target"].as_bool()), (&solved["plan"], Some(true)));
        assert!(desk.run(&format!("assess bus33 --plan {file}"), 2).stderr.contains(&format!("{file}: there is no")));
    }
    desk.run("solve bus14 --time-limit 0 --json > none.json", 4);
    assert!(desk.run("assess bus14 --plan none.json", 2).stderr.contains("no plan that holds"));
    fs::write(desk.path("other.json"), "{}").unwrap();
    assert!(desk.run("assess bus14 --plan other.json", 2).stderr.contains("neither a record nor"));
}

#[test]
fn a_study_within_its_gap_is_done_and_can_be_resumed_to_the_optimum() {
    let desk = Desk::new();
    let rough = desk.json("solve bus14 --gap 90% --record study");
    assert!(rough["status"] == "within_gap" && rough["gap"].as_f64().unwrap() <= 0.9, "{}", rough["status"]);
    assert!(rough["lower_bound"].as_f64().unwrap() <= 48350.0 && rough["cost"].as_f64().unwrap() >= 48350.0);
    assert_eq!(desk.json("resume study")["cost"], 48350);

    let skipped = |gap: &str| desk.run(&format!("sweep bus14 --out results {gap}"), 0).stderr.contains("skipped");
    assert_eq!([skipped("--gap 0.9"), skipped("--gap 0.9"), skipped("")], [false, true, false]);
}

#[test]
fn the_most_for_a_budget_is_solved_recorded_resumed_and_swept() {
    let (desk, study) = (Desk::new(), "bus14 --k 3 --target max --budget 20000");
    let most = desk.json(&format!("solve {study} --record whole"));
    let [target, at_most] = ["target", "target_at_most"].map(|field| most[field].as_f64().unwrap());
    assert!(most["status"] == "optimal" && (0.9..0.95).contains(&target) && at_most - target <= 1e-3, "{target}");
    assert_eq!(desk.json(&format!("solve bus14 --k 3 --target {target}"))["cost"], most["cost"]);
    desk.run(&format!("solve bus14 --k 3 --target {at_most} --budget 20000"), 3);
    assert!(desk.run("report whole --samples 20", 0).stdout.contains("cannot guarantee more than"));

    // One record is cut short. The other has lost the line that moved its target, and with it what follows.
    let whole = desk.read("whole");
    fs::write(desk.path("half"), &whole[..whole.len() / 2]).unwrap();
    let last_aim = whole.rfind("\"aimed\"").unwrap();
    fs::write(desk.path("damaged"), format!("{}x{}", &whole[..last_aim], &whole[last_aim..])).unwrap();
    let swept = desk.json("sweep bus14 --k 3 --target max --budget 9000,20000 --out results")[1].clone();
    for result in [desk.json("resume half"), desk.json("resume damaged"), swept] {
        assert!((result["target"].as_f64().unwrap() - target).abs() <= 1e-3 && result["status"] == "optimal");
    }
    assert!(desk.run(&format!("sweep {study} --out results"), 0).stderr.contains("skipped"));
    assert!(desk.run("solve bus14 --target max", 2).stderr.contains("--budget"));
    desk.run(&format!("solve {study} --time-limit 0"), 4);
}

#[test]
fn stress_gives_the_odds_of_a_line_that_may_fail() {
    let desk = Desk::new();
    let feeder = "study: {k: 1, target: 0.9}\nhorizon: {periods: 2}\nnetwork:\n  base_kv: 10\n  \
        voltage_pu: {min: 0.9, max: 1.1}\n  substations: [{bus: s, p_max_kw: 900, q_max_kvar: 900}]\n  \
        buses: [{id: s, p_kw: 60}, {id: a, p_kw: 40}]\n  lines: [{from: s, to: a, r_ohm: 1, x_ohm: 1, hardening_cost: 5}]\n";
    fs::write(desk.path("unknown.yaml"), feeder).unwrap();
    assert!(desk.run("stress unknown.yaml", 2).stderr.contains("`failure_probability`"));
    fs::write(desk.path("one.yaml"), feeder.replace("cost: 5", "cost: 5, failure_probability: 0.25")).unwrap();
    desk.run("solve one.yaml --record study", 0);
    let result = desk.json("stress one.yaml --plan study --samples 20000");
    assert_eq!(
        [&result["samples"], &result["mean_served"], &result["unserved_kwh"]].map(Value::as_f64),
        [20000.0, 1.0, 0.0].map(Some)
    );
    let expected =
        [("mean_served", 0.9), ("meets_target_probability", 0.75), ("served_p05", 0.6), ("unserved_kwh", 20.0)];
    for (field, exact) in expected {
        assert!((result["without_plan"][field].as_f64().unwrap() / exact - 1.0).abs() < 0.04, "{field}: {result}");
    }
    assert_ne!(result, desk.json("stress one.yaml --plan study --samples 20000 --seed 2"));
    assert!(desk.run("report study", 0).stdout.contains("Likely storms, of any size"));
    assert!(desk.run("stress one.yaml --time-limit 0", 4).stdout.contains("in 0 storms"));
}

#[test]
fn the_records_and_the_scenario_of_each_released_format_still_work() {
    let (desk, fixtures) = (Desk::new(), concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures"));
    desk.run(&format!("check {fixtures}/format-1.yaml"), 0);
    for format in [1, 2, 3, 4, 5, 6, 7] {
        let whole = fs::read(format!("{fixtures}/format-{format}.record")).unwrap();
        fs::write(desk.path("whole"), &whole).unwrap();
        fs::write(desk.path("half"), &whole[..whole.len() / 2]).unwrap();
        assert_eq!(
            [desk.json("replay whole"), desk.json("resume half")].map(|result| result["cost"].clone()),
            [18590; 2]
        );
    }
}

#[test]
fn the_scenarios_and_stopped_studies_of_the_first_release_still_work() {
    let (desk, fixtures) = (Desk::new(), concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/format-1"));
    for (name, k, cost) in [
        ("bus14", 5, 48350),
        ("bus33", 3, 153_800),
        ("bus56", 5, 74900),
        ("bus56-exposed", 3, 69720),
        ("bus123", 3, 108_240),
    ] {
        assert_eq!(desk.json(&format!("solve {fixtures}/{name}.yaml --k {k}"))["cost"], cost, "{name}");
    }
    for (name, cost) in [("fast", 73070), ("basic", 18590)] {
        fs::copy(format!("{fixtures}/{name}.record"), desk.path(name)).unwrap();
        assert!(desk.run(&format!("replay {name} --json"), 4).stdout.contains(r#""status": "time_limit""#));
        assert_eq!(desk.json(&format!("resume {name}"))["cost"], cost, "{name}");
    }
}

#[test]
fn each_problem_is_saved_under_its_iteration_and_role() {
    let desk = Desk::new();
    let result = desk.json("solve bus14 --k 3 --target 0.8 --preset basic --write-models some/models");
    let names = desk.shell("ls -A some/models").stdout;
    let count = |ending: &str| names.lines().filter(|name| name.ends_with(ending)).count();
    assert_eq!(result["milp_calls"], count("-sp2.lp") + count("-cp.lp") + count("-prices.lp"));
    assert_eq!(result["outer_iterations"], 1 + count("-mp1.lp"));
    assert!(
        count("-mp2.lp") > 0 && count("-cp.lp") > 0 && names.starts_with("iteration-0001-000001-sp2.lp\n"),
        "{names}"
    );
    let last_master = names.lines().rfind(|name| name.ends_with("mp1.lp")).unwrap();
    assert!(desk.read(&format!("some/models/{last_master}")).contains("+12600 harden_line1 "));

    assert!(desk.run("solve bus14 --write-models some/models", 2).stderr.contains("holds models already"));
    assert!(desk.run("solve bus14 --k 2 --write-models none", 0).stderr.contains("--preset enhanced"));
    let full = desk.shell("ulimit -f 8; \"$S\" solve bus14 --k 3 --target 0.8 --preset enhanced --write-models full");
    assert!(full.status == Some(1) && full.stdout.contains("8,450"), "{}", full.stderr);
    assert!(full.stderr.contains(".lp: cannot write the model: File too large"), "{}", full.stderr);
    assert_eq!(desk.shell("find full -type f ! -name 'iteration-*.lp'; grep -rL '^End' full").stdout, "");
}
