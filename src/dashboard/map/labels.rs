//! Finding room for text beside a cell.

use unicode_width::UnicodeWidthStr;

use crate::report::layout::grid::{Point, point};

pub fn width(text: &str) -> i32 {
    text.width() as i32
}

/// Where a label of `width` may start to sit above `at`, below it, or level with it, best first.
pub fn above(at: Point, width: i32) -> [Point; 4] {
    [-(width - 1) / 2, 1, 2, -width].map(|x| at + point(x, -1))
}

pub fn below(at: Point, width: i32) -> [Point; 4] {
    above(at, width).map(|start| start + point(0, 2))
}

pub fn level(at: Point, width: i32) -> [Point; 2] {
    [2, -width - 1].map(|x| at + point(x, 0))
}

/// Every start that puts a label within `reach` column widths of `at`, nearest first.
pub fn around(at: Point, width: i32, reach: i32) -> impl Iterator<Item = Point> {
    let rows = -reach / 2..=reach / 2;
    let starts = rows.flat_map(|y| (-reach - width + 1..=reach).map(move |x| at + point(x, y)));
    let gap = |start: &Point| start.span(width).map(|cell| cell.distance(at)).min().unwrap_or(0);
    let mut starts: Vec<Point> = starts.filter(|start| gap(start) <= reach).collect();
    starts.sort_by_key(|start| (gap(start), (2 * (start.x - at.x) + width - 1).abs(), start.y < at.y));
    starts.into_iter()
}

/// The first start whose cells are all free, with no other text touching either end.
pub fn find_room(
    starts: impl IntoIterator<Item = Point>,
    width: i32,
    is_free: impl Fn(Point) -> bool,
    is_text: impl Fn(Point) -> bool,
) -> Option<Point> {
    let touches_text = |start: Point| is_text(start - point(1, 0)) || is_text(start + point(width, 0));
    starts.into_iter().find(|&start| start.span(width).all(&is_free) && !touches_text(start))
}
