//! Which period of the response is on screen, and its animation.

use std::time::{Duration, Instant};

/// A truck on the road moves this many times in a period.
const FRAMES_PER_PERIOD: usize = 4;
const FRAME: Duration = Duration::from_millis(250);

pub struct Player {
    periods: usize,
    frame: usize,
    playing: Option<Playing>,
}

struct Playing {
    next_frame: Instant,
    /// It stops by itself, so that a dashboard left alone does no work.
    frames_left: usize,
}

impl Player {
    /// At rest on the last period, where restoration has gone furthest.
    pub fn new(periods: usize) -> Self {
        let mut player = Self { periods, frame: 0, playing: None };
        player.show(periods);
        player
    }

    pub fn period(&self) -> usize {
        self.frame / FRAMES_PER_PERIOD
    }

    /// Periods since the storm, with the fraction of this one.
    pub fn time(&self) -> f64 {
        (self.frame as f64 + 0.5) / FRAMES_PER_PERIOD as f64
    }

    pub fn show(&mut self, period: usize) {
        self.frame = period.min(self.periods - 1) * FRAMES_PER_PERIOD + FRAMES_PER_PERIOD / 2;
        self.playing = None;
    }

    pub fn step(&mut self, by: isize) {
        self.show((self.period() + self.periods).saturating_add_signed(by) % self.periods);
    }

    pub fn play(&mut self, rounds: usize, now: Instant) {
        self.frame = 0;
        let frames_left = rounds * self.periods * FRAMES_PER_PERIOD - FRAMES_PER_PERIOD / 2;
        self.playing = Some(Playing { next_frame: now + FRAME, frames_left });
    }

    pub fn next_frame(&self) -> Option<Instant> {
        self.playing.as_ref().map(|playing| playing.next_frame)
    }

    /// True if it moved on.
    pub fn tick(&mut self, now: Instant) -> bool {
        let Some(playing) = self.playing.take_if(|playing| playing.next_frame <= now) else { return false };
        self.frame = (self.frame + 1) % (self.periods * FRAMES_PER_PERIOD);
        let frames_left = playing.frames_left - 1;
        self.playing = (frames_left > 0).then_some(Playing { next_frame: now + FRAME, frames_left });
        true
    }
}
