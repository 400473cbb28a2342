//! The real program in a pseudo-terminal.
#![allow(clippy::unwrap_used)]

use std::io::{Read, Write};
use std::process::Command;
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use portable_pty::{Child, CommandBuilder, MasterPty, PtySize, native_pty_system};

const PROGRAM: &str = env!("CARGO_BIN_EXE_stormhold");
/// Longer than any step takes on a busy machine.
const PATIENCE: Duration = Duration::from_secs(60);

struct Terminal {
    program: Box<dyn Child + Send + Sync>,
    pty: Box<dyn MasterPty + Send>,
    keyboard: Box<dyn Write + Send>,
    output: Receiver<Vec<u8>>,
    emulator: vt100::Parser,
    modes_before: String,
}

impl Terminal {
    fn open(arguments: &[&str]) -> Self {
        let pair = native_pty_system().openpty(PtySize { rows: 24, cols: 80, ..PtySize::default() }).unwrap();
        let modes_before = modes(&*pair.master);
        let mut command = CommandBuilder::new(PROGRAM);
        command.args(arguments);
        command.env("TERM", "xterm-256color");
        let program = pair.slave.spawn_command(command).unwrap();
        let (mut reader, (sender, output)) = (pair.master.try_clone_reader().unwrap(), channel());
        std::thread::spawn(move || {
            let mut bytes = [0; 4096];
            while let Ok(count @ 1..) = reader.read(&mut bytes) {
                let _ = sender.send(bytes[..count].to_vec());
            }
        });
        let (keyboard, emulator) = (pair.master.take_writer().unwrap(), vt100::Parser::new(24, 80, 0));
        Self { program, pty: pair.master, keyboard, output, emulator, modes_before }
    }

    fn press(&mut self, keys: &str) -> &mut Self {
        self.keyboard.write_all(keys.as_bytes()).unwrap();
        self
    }

    #[track_caller]
    fn sees(&mut self, text: &str) -> &mut Self {
        let deadline = std::time::Instant::now() + PATIENCE;
        while !self.emulator.screen().contents().contains(text) {
            match self.output.recv_timeout(deadline.saturating_duration_since(std::time::Instant::now())) {
                Ok(bytes) => self.emulator.process(&bytes),
                Err(_) => panic!("{text:?} never came:\n{}", self.emulator.screen().contents()),
            }
        }
        self
    }

    fn signal(&mut self, name: &str) -> &mut Self {
        let kill = format!("kill -{name} {}", self.program.process_id().unwrap());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        self
    }

    /// Waits until the program is stopped, with the terminal as it was found.
    #[track_caller]
    fn is_suspended(&mut self) -> &mut Self {
        let (state, began) = (format!("/proc/{}/stat", self.program.process_id().unwrap()), std::time::Instant::now());
        let is_taken = |screen: &vt100::Screen| screen.alternate_screen() || screen.hide_cursor();
        while !std::fs::read_to_string(&state).unwrap().contains(") T ") || is_taken(self.emulator.screen()) {
            assert!(began.elapsed() < PATIENCE);
            self.output.recv_timeout(Duration::from_millis(10)).iter().for_each(|bytes| self.emulator.process(bytes));
        }
        self.is_as_found();
        self
    }

    /// The exit status, once the terminal is seen to be as it was found.
    #[track_caller]
    fn exit_status(&mut self) -> u32 {
        while let Ok(bytes) = self.output.recv_timeout(PATIENCE) {
            self.emulator.process(&bytes);
        }
        self.is_as_found();
        self.program.wait().unwrap().exit_code()
    }

    #[track_caller]
    fn is_as_found(&self) {
        let screen = self.emulator.screen();
        assert!(!screen.alternate_screen() && !screen.hide_cursor());
        assert_eq!(screen.mouse_protocol_mode(), vt100::MouseProtocolMode::None);
        assert_eq!(modes(&*self.pty), self.modes_before);
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        if let Ok(None) = self.program.try_wait() {
            let _ = self.program.kill();
        }
    }
}

fn modes(pty: &dyn MasterPty) -> String {
    format!("{:?}", pty.get_termios().unwrap().local_flags)
}

#[test]
fn ctrl_c_and_sigterm_restore_the_terminal() {
    assert_eq!(Terminal::open(&["--paused"]).sees("PAUSED").press("\x03").exit_status(), 0);
    assert_eq!(Terminal::open(&["--paused"]).sees("PAUSED").signal("TERM").exit_status(), 4);
}

#[test]
fn a_fatal_signal_restores_the_terminal_first() {
    for name in ["HUP", "USR1", "ALRM"] {
        assert_ne!(Terminal::open(&["--paused"]).sees("PAUSED").signal(name).exit_status(), 0);
    }
}

#[test]
fn ctrl_z_and_sigtstp_suspend_and_the_screen_comes_back() {
    let mut terminal = Terminal::open(&["--paused"]);
    terminal.sees("PAUSED").press("\x1a").is_suspended().signal("CONT").sees("PAUSED");
    terminal.signal("TSTP").is_suspended().signal("CONT").sees("PAUSED");
    assert_eq!(terminal.press("q").exit_status(), 0);
}

#[test]
fn a_scene_gets_its_response_while_the_study_is_paused() {
    let mut terminal = Terminal::open(&["--paused"]);
    assert_eq!(terminal.sees("Served 100%").press("q").exit_status(), 0);
}

#[test]
fn start_paused_step_switch_finish_and_quit() {
    let mut terminal = Terminal::open(&["bus14", "--k", "3", "--target", "0.8", "--paused"]);
    terminal.sees("PAUSED").sees("0 plans");
    terminal.press("s").sees("Trying a plan at 143,400").press("n").sees("Plan at 143,400 holds");
    terminal.press("ejj\r").sees("[ ] warm-start").sees("In effect").press("e").sees("Switched to ranked-cuts");
    terminal.press("f ").sees("OPTIMAL").sees("Optimal: a plan at 8,450 holds");
    assert_eq!(terminal.press("q").exit_status(), 0);
    terminal.sees("Optimal: a plan at 8,450 holds");
}

#[test]
fn without_a_terminal_it_solves() {
    let output = Command::new(PROGRAM).args(["--k", "3", "--target", "0.8", "--paused"]).output().unwrap();
    let text = String::from_utf8(output.stdout).unwrap();
    assert!(output.status.success() && text.contains("Optimal: a plan at 8,450 holds") && !text.contains('\x1b'));
}

#[test]
fn a_study_is_recorded_quit_resumed_and_replayed() {
    let folder = tempfile::tempdir().unwrap();
    let record = folder.path().join("study").into_os_string().into_string().unwrap();
    let mut first = Terminal::open(&["bus14", "--k", "3", "--paused", "--record", &record]);
    first.sees("PAUSED").press("n").sees("Plan at 177,200 holds").press("w").sees("Saved to");
    assert_eq!(first.press("q").exit_status(), 0);

    let mut second = Terminal::open(&["resume", &record, "--paused"]);
    second.sees("PAUSED").sees("at most 177,200").press("f ").sees("Optimal: a plan at 18,590 holds");
    assert_eq!(second.press("q").exit_status(), 0);

    let finished = std::fs::read(&record).unwrap();
    let mut third = Terminal::open(&["replay", &record, "--paused"]);
    third.sees("PAUSED").sees("0 plans").press("n").sees("Plan at 177,200 holds");
    third.press("f ").sees("Optimal: a plan at 18,590 holds").press("7").sees("At k 3 and 90%, co-planning saves");
    assert_eq!(third.press("q").exit_status(), 0);
    assert_eq!(std::fs::read(&record).unwrap(), finished);
}

/// A program whose terminal is not its controlling one gets no SIGHUP.
#[test]
fn losing_the_terminal_is_an_error_and_no_panic() {
    let pair = native_pty_system().openpty(PtySize { rows: 24, cols: 80, ..PtySize::default() }).unwrap();
    let mut command = CommandBuilder::new(PROGRAM);
    command.args(["bus14", "--pace", "5"]);
    command.env("TERM", "xterm-256color");
    command.set_controlling_tty(false);
    let mut program = pair.slave.spawn_command(command).unwrap();
    // More than the codes that take the terminal over, so a frame has been drawn.
    pair.master.try_clone_reader().unwrap().read_exact(&mut [0; 1000]).unwrap();
    drop(pair);
    assert_eq!(program.wait().unwrap().exit_code(), 1);
}
