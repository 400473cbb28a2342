//! The real program, run by a shell in a folder of its own.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use serde_json::Value;

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_stormhold");

/// An empty folder to work in.
pub struct Desk(pub tempfile::TempDir);

pub struct Ran {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Desk {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// Runs a shell command, in which `$S` is the program.
    pub fn shell(&self, script: &str) -> Ran {
        let output = Command::new("bash").args(["-c", script]).env("S", PROGRAM).current_dir(&self.0).output().unwrap();
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Ran { status: output.status.code(), stdout, stderr }
    }

    #[track_caller]
    pub fn run(&self, arguments: &str, status: i32) -> Ran {
        let ran = self.shell(&format!("\"$S\" {arguments}"));
        assert_eq!(ran.status, Some(status), "{arguments}: {}", ran.stderr);
        ran
    }

    #[track_caller]
    pub fn json(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.run(&format!("{arguments} --json"), 0).stdout).unwrap()
    }
}
