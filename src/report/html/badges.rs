//! The numbers of the projects, beside what they stand for and clear of each other.

use std::f64::consts::TAU;

use itertools::{Itertools, iproduct};
use maud::{Markup, html};

use super::geometry::Pixel;
use super::markup::px;
use crate::scenario::Plan;

pub const RADIUS: f64 = 10.0;
const REACHES: [f64; 5] = [19.0, 29.0, 41.0, 55.0, 71.0];
const DIRECTIONS: usize = 16;
/// A place that covers something counts as this much further away, and as ten times that if it covers a badge.
const COVERING: f64 = 25.0;

fn distance(a: Pixel, b: Pixel) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}

/// Points of a segment, so close that no badge fits between them.
pub fn along(from: Pixel, to: Pixel) -> impl Iterator<Item = Pixel> {
    let steps = (distance(from, to) / RADIUS).ceil().max(1.0);
    (0..=steps as usize).map(move |step| [0, 1].map(|axis| from[axis] + (to[axis] - from[axis]) * step as f64 / steps))
}

/// A place for each anchor's badge between two corners, and if possible clear of the `taken` points.
pub fn place(anchors: &[Pixel], taken: &[Pixel], [least, most]: [Pixel; 2]) -> Vec<Pixel> {
    let mut placed: Vec<Pixel> = Vec::new();
    for &anchor in anchors {
        let near = taken.iter().filter(|&&point| distance(point, anchor) < 100.0).collect_vec();
        let option = |(reach, direction): (f64, usize)| {
            // Upwards first.
            let (sine, cosine) = (TAU * direction as f64 / DIRECTIONS as f64).sin_cos();
            let at = [px(anchor[0] - reach * sine), px(anchor[1] - reach * cosine)];
            let is_outside = (0..2).any(|axis| at[axis] - RADIUS < least[axis] || at[axis] + RADIUS > most[axis]);
            let clashes = is_outside || placed.iter().any(|&other| distance(other, at) < 2.0 * RADIUS + 1.0);
            let covers = near.iter().any(|&&point| distance(point, at) < RADIUS + 4.0);
            (at, reach + COVERING * (f64::from(covers) + 10.0 * f64::from(clashes)))
        };
        let best = iproduct!(REACHES, 0..DIRECTIONS).map(option).min_by(|a, b| a.1.total_cmp(&b.1));
        placed.push(best.map_or(anchor, |(at, _)| at));
    }
    placed
}

pub fn badge(number: usize, project: &Plan, [from_x, from_y]: Pixel, [x, y]: Pixel, title: &str) -> Markup {
    html! {
        g.project.truck[!project.trucks.is_empty()] {
            title { (title) }
            line x1=(from_x) y1=(from_y) x2=(x) y2=(y) {}
            circle cx=(x) cy=(y) r=(RADIUS) {}
            text x=(x) y=(px(y + 4.0)) { (number) }
        }
    }
}

/// The same in running text.
pub fn chip(number: usize, project: &Plan) -> Markup {
    html! { span.chip.truck[!project.trucks.is_empty()] { (number) } }
}
