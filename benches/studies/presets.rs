//! The three presets side by side, on the studies that have a published time.

use crate::catalogue::Study;
use crate::{Fallible, Run, check, run};

/// `limits` are the seconds for each preset, of which 0 skips it. Returns how many results were wrong.
pub fn run_all(studies: &[&Study], limits: [(&str, f64); 3]) -> Fallible<usize> {
    let limits: Vec<_> = limits.into_iter().filter(|&(_, seconds)| seconds > 0.0).collect();
    let heads: String = limits.iter().map(|(preset, _)| format!(" {preset} s | Outer | Inner |")).collect();
    println!("\n| Study |{heads} Check |\n|---|{}---|", "--:|".repeat(3 * limits.len()));
    let mut wrong = 0;
    for study in studies {
        let runs = limits.iter().map(|&(preset, seconds)| run(study, preset, seconds)).collect::<Fallible<Vec<_>>>()?;
        let is_wrong = runs.iter().any(|run| check(study, run) == "WRONG");
        wrong += usize::from(is_wrong);
        let cells: String = runs.iter().map(cells).collect();
        println!("| {} |{cells} {} |", study.name, if is_wrong { "WRONG" } else { "ok" });
    }
    Ok(wrong)
}

fn cells(run: &Run) -> String {
    let inner: u64 = run.result["inner_iterations"].as_array().into_iter().flatten().filter_map(|n| n.as_u64()).sum();
    let unproved = if run.is_proved() { String::new() } else { format!(" ({})", run.cost()) };
    format!(" {:.3}{unproved} | {} | {inner} |", run.seconds, run.result["outer_iterations"])
}
