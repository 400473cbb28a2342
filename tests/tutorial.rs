//! The tutorial, followed to the letter.
#![allow(clippy::unwrap_used)]

#[allow(dead_code)]
mod desk;

use std::fs;

use desk::Desk;

const TUTORIAL: &str = include_str!("../docs/tutorial.md");

/// Commands are run, YAML lines take the place of those with their keys, and text must be in the last output.
#[test]
fn the_tutorial_does_what_it_says() {
    let (desk, mut output) = (Desk::new(), String::new());
    for file in fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/docs/tutorial")).unwrap().flatten() {
        fs::copy(file.path(), desk.0.path().join(file.file_name())).unwrap();
    }
    for (language, block) in TUTORIAL.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap()) {
        match language {
            "sh" => {
                let ran = desk.shell(&format!("set -e; stormhold() {{ \"$S\" \"$@\"; }}\n{block}"));
                assert_eq!(ran.status, Some(0), "{block}{}", ran.stderr);
                output = ran.stdout;
            }
            "yaml" => {
                let mut scenario = desk.read("valley.yaml");
                for new in block.lines() {
                    let key = new.split_inclusive(':').next().unwrap();
                    scenario = scenario.replace(scenario.lines().find(|old| old.starts_with(key)).unwrap(), new);
                }
                fs::write(desk.path("valley.yaml"), scenario).unwrap();
            }
            _ => block.lines().for_each(|line| assert!(output.contains(line), "no `{line}` in\n{output}")),
        }
    }
    let page = desk.read("valley.html");
    let assumed = page.split("Still assumed").nth(1).unwrap().split("</p>").next().unwrap();
    assert!(assumed.contains("fragility") && !assumed.contains("wind") && !assumed.contains("hardening"), "{assumed}");
    assert!(page.contains("2,424,960") && page.contains("a wind of 31 m/s"));

    // For `assets/pictures.sh`.
    assert_eq!(desk.shell("[ -z \"$KEEP_TUTORIAL_IN\" ] || cp -r . \"$KEEP_TUTORIAL_IN\"").status, Some(0));
}
