//! Cells of the map's canvas, and the ways between them.

use std::ops::{Add, Sub};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Point {
    pub x: i32,
    pub y: i32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Heading {
    North,
    East,
    South,
    West,
}

/// The sides of a cell that a wire leaves by, one bit for each heading.
pub type Arms = u8;
pub const UPRIGHT: Arms = Heading::North.arm() | Heading::South.arm();
pub const LEVEL: Arms = Heading::East.arm() | Heading::West.arm();

pub const fn point(x: i32, y: i32) -> Point {
    Point { x, y }
}

impl Point {
    pub fn rounded([x, y]: [f64; 2]) -> Self {
        point(x.round() as i32, y.round() as i32)
    }

    /// In column widths, of which a row is two high.
    pub fn distance(self, other: Self) -> i32 {
        (self.x - other.x).abs() + 2 * (self.y - other.y).abs()
    }

    pub fn is_within(self, size: Self) -> bool {
        (0..size.x).contains(&self.x) && (0..size.y).contains(&self.y)
    }

    pub fn heading_to(self, other: Self) -> Heading {
        match other - self {
            Self { x: 1.., .. } => Heading::East,
            Self { x: ..=-1, .. } => Heading::West,
            Self { y: ..0, .. } => Heading::North,
            _ => Heading::South,
        }
    }

    /// The cells to `other`, ends included: up or down first, then across.
    pub fn elbow_to(self, other: Self) -> impl Iterator<Item = Self> {
        std::iter::successors(Some(self), move |&at| match other - at {
            Self { x: 0, y: 0 } => None,
            Self { x, y: 0 } => Some(at + point(x.signum(), 0)),
            Self { y, .. } => Some(at + point(0, y.signum())),
        })
    }

    /// The cells nearest the straight line to `other`, ends included.
    pub fn straight_to(self, other: Self) -> impl Iterator<Item = Self> {
        let way = other - self;
        let steps = way.x.abs().max(way.y.abs()).max(1);
        let part = move |step| [way.x, way.y].map(|length| f64::from(length) * f64::from(step) / f64::from(steps));
        (0..=steps).map(move |step| self + Self::rounded(part(step)))
    }

    /// This cell and the `width - 1` to its right.
    pub fn span(self, width: i32) -> impl Iterator<Item = Self> {
        (0..width).map(move |x| self + point(x, 0))
    }
}

impl Add for Point {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        point(self.x + other.x, self.y + other.y)
    }
}

impl Sub for Point {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        point(self.x - other.x, self.y - other.y)
    }
}

impl Heading {
    pub const ALL: [Self; 4] = [Self::North, Self::East, Self::South, Self::West];

    pub const fn arm(self) -> Arms {
        1 << self as u8
    }

    pub fn step(self) -> Point {
        [point(0, -1), point(1, 0), point(0, 1), point(-1, 0)][self as usize]
    }

    pub fn reversed(self) -> Self {
        Self::ALL[(self as usize + 2) % 4]
    }

    /// The arms of a wire that runs this way.
    pub fn axis(self) -> Arms {
        self.arm() | self.reversed().arm()
    }
}

/// Each cell of a path but its ends, with the arms that join it to its neighbours.
pub fn arms_along(path: &[Point]) -> impl Iterator<Item = (Point, Arms)> {
    path.windows(3).map(|trio| (trio[1], trio[1].heading_to(trio[0]).arm() | trio[1].heading_to(trio[2]).arm()))
}

/// The box-drawing character with these arms. An axis with an arm in `double` is drawn double.
pub fn junction(arms: Arms, double: Arms) -> char {
    let glyphs = match (double & UPRIGHT != 0, double & LEVEL != 0) {
        (false, false) => " │─╰││╭├─╯─┴╮┤┬┼",
        (false, true) => " │═╘││╒╞═╛═╧╕╡╤╪",
        (true, false) => " ║─╙║║╓╟─╜─╨╖╢╥╫",
        (true, true) => " ║═╚║║╔╠═╝═╩╗╣╦╬",
    };
    glyphs.chars().nth(usize::from(arms)).unwrap_or(' ')
}
