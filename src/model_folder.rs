//! The folder of `--write-models`: what each problem's file is called.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

#[derive(Debug)]
pub struct ModelFolder {
    pub path: PathBuf,
    iteration: AtomicUsize,
    written: AtomicUsize,
    /// Why a file could not be written. None is tried after that, and the study goes on.
    trouble: OnceLock<String>,
}

impl ModelFolder {
    pub fn new(path: PathBuf) -> Self {
        Self { path, iteration: AtomicUsize::new(1), written: AtomicUsize::new(0), trouble: OnceLock::new() }
    }

    pub fn could_write(name: &OsStr) -> bool {
        name.to_str().is_some_and(|name| name.starts_with("iteration-") && name.ends_with(".lp"))
    }

    /// The outer iteration that the next problems belong to.
    pub fn begin(&self, iteration: usize) {
        self.iteration.store(iteration, Relaxed);
    }

    /// `write` fills a draft, which takes its name only once it is whole.
    pub fn add(&self, role: &str, write: impl FnOnce(&Path) -> std::io::Result<()>) {
        if self.trouble.get().is_some() {
            return;
        }
        let (iteration, number) = (self.iteration.load(Relaxed), self.written.fetch_add(1, Relaxed) + 1);
        let name = format!("iteration-{iteration:04}-{number:06}-{role}.lp");
        let (draft, path) = (self.path.join(format!(".{name}.part")), self.path.join(name));
        if let Err(error) = write(&draft).and_then(|()| std::fs::rename(&draft, &path)) {
            let _ = std::fs::remove_file(draft);
            let _ = self.trouble.set(format!("{}: cannot write the model: {error}", path.display()));
        }
    }

    pub fn written(&self) -> Result<usize, &str> {
        self.trouble.get().map_or(Ok(self.written.load(Relaxed)), |trouble| Err(trouble))
    }
}
