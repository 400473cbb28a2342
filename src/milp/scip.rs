//! Hands a model to SCIP, keeps SCIP silent and interruptible, and brings back plain data.
#![allow(unsafe_code)]

use std::borrow::Borrow;
use std::ffi::CString;
use std::fs::File;
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::sync::{Arc, Once, OnceLock};
use std::time::{Duration, Instant};

use index_vec::IndexVec;
use russcip::{
    Event, EventMask, Eventhdlr, ObjSense, ParamSetting, ProblemCreated, ProblemOrSolving, Retcode, SCIPEventhdlr,
    Solving, Status, VarType, WithSolutions, WithSolvingStats, ffi,
};

use super::{Expr, Model, Sense, Var};
use crate::parallel;
use crate::watch::{Halt, Problem, SolveProgress, Watch};

const SCIP_INFINITY: f64 = 1e20;
/// A binary that is off by the default tolerance could leak a millionth of the load, the target's whole margin.
const FEASIBILITY_TOLERANCE: f64 = 1e-7;
const CHECK_THE_UNITS: &str = "the scenario's numbers lie too far apart, so check their units with `stormhold check`";
const LP_ENDING: [u8; 4] = *b"End\n";
const REPORT_EVERY: Duration = Duration::from_millis(250);
/// Some of its steps take many seconds on a large model and heed no request. After this long it is left to end alone.
const GRACE: Duration = Duration::from_millis(300);

/// Values are in the units of the model's objective.
#[derive(Clone, Debug)]
pub struct SolveOptions {
    pub problem: Problem,
    /// In the name of its file.
    pub role: &'static str,
    /// Only solutions better than this are wanted.
    pub cutoff: Option<f64>,
    /// Stop at the first solution this good.
    pub enough: Option<f64>,
    /// Stop once the bound is this close to the best solution.
    pub gap: f64,
    /// The objective's units in one unit of reported progress.
    pub progress_scale: f64,
}

impl SolveOptions {
    pub fn new(problem: Problem) -> Self {
        Self { problem, role: problem.role(), cutoff: None, enough: None, gap: 0.0, progress_scale: 1.0 }
    }
}

#[derive(Clone, Debug)]
pub struct Solved {
    /// `None` if nothing is feasible, or nothing beats the cutoff.
    pub best: Option<Solution>,
    /// No solution is better than this.
    pub bound: f64,
}

#[derive(Clone, Debug)]
pub struct Solution(IndexVec<Var, f64>);

impl Solution {
    pub fn value(&self, expr: &Expr) -> f64 {
        expr.constant + expr.terms.iter().map(|&(var, coefficient)| coefficient * self.0[var]).sum::<f64>()
    }

    pub fn holds(&self, indicator: &Expr) -> bool {
        self.value(indicator) > 0.5
    }
}

/// The bindings describe the memory layout of SCIP 10.0 and no other.
pub fn check_version() -> Result<(), String> {
    // SAFETY: both calls take nothing and return a constant.
    match unsafe { (ffi::SCIPmajorVersion(), ffi::SCIPminorVersion()) } {
        (10, 0) => Ok(()),
        (major, minor) => Err(format!(
            "Stormhold needs SCIP 10.0 but loaded {major}.{minor}. Check SCIPOPTDIR and LD_LIBRARY_PATH, then rebuild."
        )),
    }
}

fn checked(code: ffi::SCIP_RETCODE) -> Result<(), Retcode> {
    Some(Retcode::from(code)).filter(|code| *code != Retcode::Okay).map_or(Ok(()), Err)
}

fn failure(options: &SolveOptions, code: Retcode) -> Halt {
    Halt::Failed(format!("SCIP failed on the {:?} problem: {code:?}", options.problem))
}

/// Saves the model as an LP file, if the watch has a folder for that.
pub fn save<M: Borrow<Model>>(role: &str, model: impl FnOnce() -> M, watch: &Watch) {
    let write = |path: &Path| {
        let (model, options) = (model(), SolveOptions::new(Problem::Master));
        let failed = |code| io::Error::other(format!("SCIP failed: {code:?}"));
        let mut scip = configure(&options, watch).map_err(failed)?;
        load(&mut scip, model.borrow(), &options, &Watch::new(None)).map_err(io::Error::other)?;
        // This fails in the system's own words, which SCIP does not pass on.
        let (file, name) = (
            File::options().read(true).write(true).create(true).truncate(true).open(path)?,
            CString::new(path.as_os_str().as_bytes())?,
        );
        // SAFETY: the instance is alive and holds a problem.
        checked(unsafe { ffi::SCIPaddOrigObjoffset(scip.scip_ptr(), model.borrow().objective.constant) })
            .map_err(failed)?;
        // SAFETY: as above, and both strings outlive the call.
        let written = checked(unsafe { ffi::SCIPwriteOrigProblem(scip.scip_ptr(), name.as_ptr(), c"lp".as_ptr(), 0) });
        // Nor does it notice every write that fails.
        let (mut ending, cause) = ([0; LP_ENDING.len()], io::Error::last_os_error());
        let read = file.read_exact_at(&mut ending, file.metadata()?.len().saturating_sub(LP_ENDING.len() as u64));
        if read.is_ok() && ending == LP_ENDING { written.map_err(failed) } else { Err(cause) }
    };

    if let Some(models) = &watch.models {
        models.add(role, write);
    }
}

pub fn solve(model: &Model, options: &SolveOptions, watch: &Watch) -> Result<Solved, Halt> {
    watch.check()?;
    save(options.role, || model, watch);
    let halted = Halted::default();
    let (model, options, own_watch, own) = (model.clone(), options.clone(), watch.clone(), halted.clone());
    // Only the solving thread may touch the instance, and it hears of a halt only between LPs.
    let give_up = |halt: &Halt, late_by| {
        halted.get_or_init(|| halt.clone());
        (late_by >= GRACE).then(|| Err(halt.clone()))
    };
    parallel::abandonable(move || solve_here(&model, &options, &own_watch, &own), watch, give_up)
        .map_err(|error| Halt::Failed(format!("cannot start SCIP: {error}")))?
}

/// Why a solve must end. It stays, though a request to switch is withdrawn.
type Halted = Arc<OnceLock<Halt>>;

fn solve_here(model: &Model, options: &SolveOptions, watch: &Watch, halted: &Halted) -> Result<Solved, Halt> {
    let failed = |code| failure(options, code);
    // SCIP never sees the objective's constant.
    let offset = model.objective.constant;
    let mut scip = configure(options, watch).map_err(failed)?;
    let variables = load(&mut scip, model, options, watch)?;
    if let Some(cutoff) = options.cutoff {
        // SAFETY: the instance is alive and holds a problem whose sense is set.
        checked(unsafe { ffi::SCIPsetObjlimit(scip.scip_ptr(), cutoff - offset) }).map_err(failed)?;
    }

    let mut observer = Observer::new(model, options, watch, halted);
    watch.report(observer.progress);
    scip.include_eventhdlr("observer", "reports bounds and passes on stop requests", Box::new(observer.clone()));
    // SAFETY: the instance is alive.
    let outcome = checked(unsafe { ffi::SCIPsolve(scip.scip_ptr()) });
    halted.get().cloned().map_or(Ok(()), Err)?;
    outcome.map_err(failed)?;

    let worst = if model.sense == Sense::Maximise { f64::NEG_INFINITY } else { f64::INFINITY };
    // SAFETY: the instance is alive and has been solved.
    let (bound, nodes) = unsafe { (ffi::SCIPgetDualbound(scip.scip_ptr()), ffi::SCIPgetNNodes(scip.scip_ptr())) };
    // SAFETY: as above. SCIP also keeps solutions that miss the cutoff, but does not count them here.
    let best = scip.best_sol().filter(|_| unsafe { ffi::SCIPgetNLimSolsFound(scip.scip_ptr()) } > 0);
    let best = best.map(|solution| Solution(variables.iter().map(|var| solution.val(var)).collect()));
    observer.report(best.as_ref().map(|best| best.value(&model.objective) - offset), bound, nodes as usize, true);
    match scip.status() {
        Status::Optimal | Status::GapLimit | Status::PrimalLimit => Ok(Solved { best, bound: bound + offset }),
        Status::Infeasible => Ok(Solved { best: None, bound: options.cutoff.unwrap_or(worst) }),
        Status::TimeLimit => Err(Halt::TimeLimit),
        Status::UserInterrupt => Err(watch.check().err().unwrap_or(Halt::Switched)),
        status => Err(Halt::Failed(format!("SCIP ended the {:?} problem as {status:?}", options.problem))),
    }
}

fn configure(options: &SolveOptions, watch: &Watch) -> Result<russcip::Model<ProblemCreated>, Retcode> {
    static SILENCE_ERRORS: Once = Once::new();
    // SAFETY: a null printer is documented to turn error output off; the failure still arrives as a return code.
    SILENCE_ERRORS.call_once(|| unsafe { ffi::SCIPmessageSetErrorPrinting(None, std::ptr::null_mut()) });
    let scip = russcip::Model::try_new()?.hide_output().include_default_plugins().create_prob("stormhold");
    // SAFETY: the instance is alive.
    unsafe { ffi::SCIPsetMessagehdlrQuiet(scip.scip_ptr(), 1) };
    let mut scip = scip
        .set_separating(ParamSetting::Fast)
        .set_bool_param("misc/catchctrlc", false)?
        // Ipopt's linear solver is not safe in two threads at once.
        .set_bool_param("nlp/disable", true)?
        .set_real_param("numerics/feastol", FEASIBILITY_TOLERANCE)?
        .set_real_param("limits/absgap", options.gap)?;
    if let Some(left) = watch.remaining() {
        scip = scip.set_real_param("limits/time", left.as_secs_f64().min(SCIP_INFINITY))?;
    }
    Ok(scip)
}

fn load(
    scip: &mut russcip::Model<ProblemCreated>,
    model: &Model,
    options: &SolveOptions,
    watch: &Watch,
) -> Result<IndexVec<Var, russcip::Variable>, Halt> {
    let finite = |bound: f64| bound.clamp(-SCIP_INFINITY, SCIP_INFINITY);
    let mut factors = model.rows.iter().flat_map(|row| &row.terms).chain(&model.objective.terms);
    if !factors.all(|term| term.1.abs() < SCIP_INFINITY) {
        return Err(Halt::Failed(format!(
            "SCIP cannot take the {} problem: {CHECK_THE_UNITS}",
            options.role.to_uppercase()
        )));
    }
    let sense = if model.sense == Sense::Maximise { ObjSense::Maximize } else { ObjSense::Minimize };
    // SAFETY: the instance is alive and holds a problem.
    checked(unsafe { ffi::SCIPsetObjsense(scip.scip_ptr(), sense.into()) }).map_err(|code| failure(options, code))?;
    let mut costs = index_vec::index_vec![0.0; model.variables.len()];
    for &(var, cost) in &model.objective.terms {
        costs[var] += cost;
    }
    let mut names: IndexVec<Var, String> = costs.indices().map(|var| format!("v{}", var.index())).collect();
    model.names.iter().for_each(|(var, name)| names[*var].clone_from(name));
    let variables: IndexVec<Var, _> = (model.variables.iter_enumerated())
        .map(|(var, variable)| {
            let kind = if variable.binary { VarType::Binary } else { VarType::Continuous };
            scip.add_var(finite(variable.min), finite(variable.max), costs[var], &names[var], kind)
        })
        .collect();
    for (index, row) in model.rows.iter().enumerate() {
        watch.check()?;
        let (vars, coefficients): (Vec<_>, Vec<_>) = row.terms.iter().map(|&(var, a)| (&variables[var], a)).unzip();
        scip.add_cons(vars, &coefficients, finite(row.min), finite(row.max), &format!("r{index}"));
    }
    for (index, product) in model.products.iter().enumerate() {
        let [above, a, b] = [product.above, product.factors[0], product.factors[1]].map(|var| vec![&variables[var]]);
        scip.add_cons_quadratic(above, &mut [-1.0], a, b, &mut [1.0], -SCIP_INFINITY, 0.0, &format!("p{index}"));
    }
    Ok(variables)
}

#[derive(Clone)]
struct Observer {
    watch: Watch,
    halted: Halted,
    progress: SolveProgress,
    offset: f64,
    scale: f64,
    enough: Option<f64>,
    reported: Instant,
}

impl Observer {
    fn new(model: &Model, options: &SolveOptions, watch: &Watch, halted: &Halted) -> Self {
        let (variables, constraints) = (model.variables.len(), model.rows.len() + model.products.len());
        let binaries = model.variables.iter().filter(|variable| variable.binary).count();
        let sized = SolveProgress::of_search(options.problem, constraints, 0);
        let progress = SolveProgress { variables, binaries, by_search: false, ..sized };
        let (offset, scale, enough) = (model.objective.constant, options.progress_scale, options.enough);
        Self { watch: watch.clone(), halted: halted.clone(), progress, offset, scale, enough, reported: Instant::now() }
    }

    /// SCIP applies this limit even with no solution, taking the cutoff for one. So it waits for a real one.
    fn arm_limit(&mut self, scip: *mut ffi::SCIP) {
        // SAFETY: SCIP is calling back during its search, and the parameter may change at any time.
        if let Some(enough) = self.enough.take_if(|_| unsafe { ffi::SCIPgetNLimSolsFound(scip) } > 0) {
            self.note(unsafe { ffi::SCIPsetRealParam(scip, c"limits/primal".as_ptr(), enough - self.offset) });
        }
    }

    /// A callback cannot return a failure, so the solve is ended with it.
    fn note(&self, code: ffi::SCIP_RETCODE) {
        if let Err(code) = checked(code) {
            self.halted.get_or_init(|| Halt::Failed(format!("SCIP refused a request during its search: {code:?}")));
        }
    }

    fn report(&mut self, found: Option<f64>, bound: f64, nodes: usize, finished: bool) {
        let shown = |value: f64| (value.abs() < SCIP_INFINITY / 2.0).then_some((value + self.offset) / self.scale);
        let (found, bound) = (found.and_then(shown), shown(bound));
        self.watch.report(SolveProgress { found, bound, nodes, finished, ..self.progress });
        self.reported = Instant::now();
    }
}

impl Eventhdlr for Observer {
    fn get_type(&self) -> EventMask {
        let search = EventMask::NODE_EVENT | EventMask::LP_EVENT;
        search | EventMask::PRESOLVE_ROUND | EventMask::DUAL_BOUND_IMPROVED | EventMask::BEST_SOL_FOUND
    }

    fn execute(&mut self, scip: russcip::Model<Solving>, _: SCIPEventhdlr, _: Event) {
        let is_halted = self.halted.get().is_some();
        // SAFETY: SCIP is calling back, so the instance is alive.
        let stage = unsafe { ffi::SCIPgetStage(scip.scip_ptr()) };
        let searching = stage == ffi::SCIP_Stage_SCIP_STAGE_SOLVING;
        if searching {
            self.arm_limit(scip.scip_ptr());
        }
        if (is_halted || self.watch.check().is_err()) && (searching || stage == ffi::SCIP_Stage_SCIP_STAGE_PRESOLVING) {
            // SAFETY: as above, in a stage that allows the call.
            self.note(unsafe { ffi::SCIPinterruptSolve(scip.scip_ptr()) });
        } else if searching && self.reported.elapsed() >= REPORT_EVERY {
            self.report(scip.best_sol().map(|best| best.obj_val()), scip.best_bound(), scip.n_nodes(), false);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Items worth 6, 5 and 4 weigh 5, 4 and 3; with room for 7 the best is the last two, plus a constant 1.
    fn knapsack() -> Model {
        let mut model = Model::default();
        let [a, b, c] = [(); 3].map(|()| model.binary());
        model.leq(&a * 5.0 + &b * 4.0 + &c * 3.0, 7.0);
        model.maximise(a * 6.0 + b * 5.0 + c * 4.0 + 1.0);
        model
    }

    #[test]
    fn finds_the_optimum_or_proves_that_nothing_beats_a_cutoff() {
        let (model, watch) = (knapsack(), Watch::new(None));
        let with_cutoff = |cutoff| SolveOptions { cutoff, ..SolveOptions::new(Problem::Response) };
        for cutoff in [None, Some(9.5)] {
            let solved = solve(&model, &with_cutoff(cutoff), &watch).unwrap();
            assert!((solved.best.unwrap().value(&model.objective) - 10.0).abs() < 1e-9);
            assert!((solved.bound - 10.0).abs() < 1e-9);
        }
        assert!(solve(&model, &with_cutoff(Some(10.5)), &watch).unwrap().best.is_none());
        assert_eq!(watch.milp_calls(), 3);
    }

    #[test]
    fn a_cutoff_is_not_mistaken_for_a_good_enough_solution() {
        let (mut model, mut random) = (Model::default(), fastrand::Rng::with_seed(1));
        let items: Vec<Expr> = (0..20).map(|_| model.binary()).collect();
        let mut weighed = || items.iter().map(|item| item * (1.0 + random.f64())).sum::<Expr>();
        (0..4).for_each(|_| model.leq(weighed(), 12.0));
        model.maximise(weighed());
        let (options, watch) = (SolveOptions::new(Problem::Master), Watch::new(None));
        let wanted = Some(solve(&model, &options, &watch).unwrap().bound - 1e-3);
        let solved = solve(&model, &SolveOptions { cutoff: wanted, enough: wanted, ..options }, &watch).unwrap();
        assert!(solved.best.map(|best| best.value(&model.objective)) > wanted);
    }

    #[test]
    fn an_interrupt_ends_a_solve_that_would_take_hours() {
        // A market split problem, which defeats branch and bound.
        let (mut model, mut random) = (Model::default(), fastrand::Rng::with_seed(1));
        let items: Vec<Expr> = (0..70).map(|_| model.binary()).collect();
        for _ in 0..8 {
            let row: Expr = items.iter().map(|item| item * f64::from(random.u8(..100))).sum();
            model.equal(&row, (row.terms.iter().map(|term| term.1).sum::<f64>() / 2.0).floor());
        }
        let (searching, is_searching) = crossbeam_channel::unbounded();
        let watch =
            Watch::with_listener(None, Default::default(), move |_, progress| searching.send(progress.nodes).unwrap());
        std::thread::scope(|scope| {
            scope.spawn(|| is_searching.iter().find(|&nodes| nodes > 0).map(|_| watch.interrupt()));
            assert_eq!(solve(&model, &SolveOptions::new(Problem::Master), &watch).err(), Some(Halt::Interrupted));
        });
    }
}
