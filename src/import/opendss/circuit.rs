//! The elements that a script has defined so far.

use std::collections::HashMap;
use std::path::Path;

use super::branches::{Line, LineCodes, Reactive};
use super::classes::{self, Class, Role};
use super::controls::{Conductors, Switchgear, TapControl};
use super::geometry::{Geometries, Geometry, Wire};
use super::impedance::LineCode;
use super::injections::{Generator, Load, Shapes, Source};
use super::shapes::Shape;
use super::syntax::{self, Parsed, Terminal};
use super::transformer::{Transformer, TransformerCodes};
use crate::scenario::text::{nearest, quoted};

index_vec::define_index_type! {
    pub struct ElementId = u32;
}

pub struct Circuit {
    pub name: String,
    pub hertz: f64,
    pub load_multiplier: f64,
    /// Between phases.
    pub base_kvs: Vec<f64>,
    pub are_controls_on: bool,
    pub elements: index_vec::IndexVec<ElementId, Element>,
    /// By bus name.
    pub coordinates: HashMap<String, [f64; 2]>,
    /// Whether the script gives them as latitudes and longitudes.
    pub has_degrees: bool,
    ids: HashMap<(&'static str, String), ElementId>,
}

pub struct Element {
    pub class: &'static Class,
    /// In lower case, as OpenDSS ignores case.
    pub name: String,
    /// The same, as the script first spells it.
    pub spelling: String,
    pub data: Data,
    pub is_enabled: bool,
    /// At each terminal.
    pub open: [Conductors; 3],
    /// What `open` and `close` act on when they name none.
    pub active_terminal: usize,
    /// The file and line that defined it.
    pub origin: String,
}

#[derive(Clone, Debug, Default)]
pub enum Data {
    Source(Source),
    Line(Line),
    LineCode(LineCode),
    Wire(Wire),
    Geometry(Geometry),
    Transformer(Transformer),
    Reactive(Reactive),
    Load(Load),
    Generator(Generator),
    Switchgear(Switchgear),
    TapControl(TapControl),
    Shape(Shape),
    #[default]
    Unread,
}

impl Element {
    /// The buses where it connects, if it can become part of a scenario.
    pub fn buses(&self) -> Vec<&str> {
        match &self.data {
            Data::Source(source) => vec![&source.terminal.bus],
            Data::Load(load) => vec![&load.bus],
            Data::Generator(generator) => vec![&generator.bus],
            Data::Transformer(transformer) if self.class.role == Role::Transformer => {
                transformer.windings.iter().map(|winding| winding.terminal.bus.as_str()).collect()
            }
            _ => self.series_ends().into_iter().flatten().map(|end| end.bus.as_str()).collect(),
        }
    }

    /// The ends of what joins two buses conductor by conductor.
    pub fn series_ends(&self) -> Option<&[Terminal; 2]> {
        match &self.data {
            Data::Line(line) => Some(&line.ends),
            Data::Reactive(series) if series.is_in_series() => Some(&series.ends),
            _ => None,
        }
    }

    pub fn conductors(&self) -> usize {
        match &self.data {
            Data::Line(line) => line.conductors(),
            Data::Reactive(reactive) => reactive.phases(),
            Data::Transformer(transformer) => transformer.phases,
            _ => 3,
        }
    }

    /// A terminal with one conductor open counts as open.
    pub fn is_open_at(&self, terminal: usize) -> bool {
        self.open[terminal].among_first(self.conductors()) > 0
    }

    pub fn is_open(&self) -> bool {
        (0..self.open.len()).any(|terminal| self.is_open_at(terminal))
    }

    pub fn is_partly_open(&self) -> bool {
        self.is_open() && self.open.iter().all(|open| open.among_first(self.conductors()) < self.conductors())
    }

    pub fn terminals(&self) -> usize {
        match &self.data {
            Data::Transformer(transformer) => transformer.windings.len(),
            Data::Line(_) | Data::Reactive(_) | Data::Source(_) => 2,
            _ => 1,
        }
    }

    pub fn label(&self) -> String {
        format!("{}.{}", self.class.name, self.name)
    }
}

impl Circuit {
    pub fn new(hertz: f64) -> Self {
        let (name, base_kvs, elements, coordinates, has_degrees, ids) = Default::default();
        Self {
            name,
            hertz,
            load_multiplier: 1.0,
            base_kvs,
            are_controls_on: true,
            elements,
            coordinates,
            has_degrees,
            ids,
        }
    }

    /// A new element. As in OpenDSS, defining one again edits the first.
    pub fn define(&mut self, class: &'static Class, name: &str, origin: String) -> ElementId {
        let data = match class.role {
            Role::Source => Data::Source(Source::default()),
            Role::Line => Data::Line(Line::default()),
            Role::LineCode => Data::LineCode(LineCode::default()),
            Role::Wire => Data::Wire(Wire::default()),
            Role::Spacing | Role::Geometry => Data::Geometry(Geometry::default()),
            Role::Transformer | Role::TransformerCode => Data::Transformer(Transformer::default()),
            Role::Reactor | Role::Capacitor => Data::Reactive(Reactive::new(class.role == Role::Capacitor, self.hertz)),
            Role::Load => Data::Load(Load::default()),
            Role::Generator => Data::Generator(Generator::default()),
            Role::SwitchControl | Role::Fuse | Role::Breaker => Data::Switchgear(Switchgear::default()),
            Role::TapControl => Data::TapControl(TapControl::default()),
            Role::Shape => Data::Shape(Shape::default()),
            Role::Dropped(_) | Role::Irrelevant => Data::Unread,
        };
        let (name, spelling) = (name.to_lowercase(), name.to_string());
        let (open, active_terminal) = Default::default();
        let element =
            Element { class, name: name.clone(), spelling, data, is_enabled: true, open, active_terminal, origin };
        *self.ids.entry((class.name, name)).or_insert_with(|| self.elements.push(element))
    }

    /// The frequency that it runs at.
    pub fn source_hertz(&self) -> f64 {
        match self.get("vsource", "source").map(|id| &self.elements[id].data) {
            Some(Data::Source(source)) => source.hertz.unwrap_or(self.hertz),
            _ => self.hertz,
        }
    }

    /// The voltage base that `kv` is meant for, or `kv` itself if none is near.
    pub fn nearest_base_kv(&self, kv: f64) -> f64 {
        const FURTHEST: f64 = 0.1;
        let distance = |base_kv: &f64| (kv / base_kv - 1.0).abs();
        let near = self.base_kvs.iter().copied().filter(|base_kv| distance(base_kv) <= FURTHEST);
        near.min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(kv)
    }

    pub fn get(&self, class: &'static str, name: &str) -> Option<ElementId> {
        self.ids.get(&(class, name.to_lowercase())).copied()
    }

    pub fn find(&self, class: &'static str, name: &str) -> Parsed<ElementId> {
        self.get(class, name).ok_or_else(|| {
            let others = self.elements.iter().filter(|element| element.class.name == class);
            let near = nearest(name, others.map(|element| element.name.as_str()));
            let hint = near.map(|near| format!("; the nearest is {}", quoted(near))).unwrap_or_default();
            format!("no {class} {} is defined before this{hint}", quoted(name))
        })
    }

    /// The element `class.name`.
    pub fn find_object(&self, object: &str) -> Parsed<ElementId> {
        let (class, name) = split_object(object)?;
        self.find(class.name, name)
    }

    /// The element that `gear` switches, if there is one.
    pub fn switched_by(&self, gear: &Switchgear) -> Option<ElementId> {
        split_object(&gear.switched).ok().and_then(|(class, name)| self.get(class.name, name))
    }

    pub fn of_class(&self, class: &Class) -> Vec<ElementId> {
        self.elements.indices().filter(|&id| self.elements[id].class.name == class.name).collect()
    }

    fn copy<T>(&self, class: &'static str, name: &str, pick: fn(Data) -> Option<T>) -> Parsed<T> {
        pick(self.elements[self.find(class, name)?].data.clone()).ok_or_else(|| format!("a {class} cannot use itself"))
    }

    /// Sets a property that the element's class is known to have. Files that it names are in `folder`.
    pub fn set(&mut self, id: ElementId, property: &str, value: &str, folder: &Path) -> Parsed<()> {
        let class = self.elements[id].class;
        match property {
            "enabled" => self.elements[id].is_enabled = syntax::flag(value)?,
            "like" => self.elements[id].data = self.copy(class.name, value, Some)?,
            _ => {
                let mut data = std::mem::take(&mut self.elements[id].data);
                self.set_data(&mut data, class.role, property, value, folder)?;
                self.elements[id].data = data;
            }
        }
        Ok(())
    }

    fn set_data(&self, data: &mut Data, role: Role, property: &str, value: &str, folder: &Path) -> Parsed<()> {
        match data {
            Data::Source(source) => source.set(property, value),
            Data::Line(line) => line.set(property, value, self),
            Data::LineCode(code) => code.set(property, value),
            Data::Wire(wire) => wire.set(property, value),
            Data::Geometry(spacing) if role == Role::Spacing => spacing.set_as_spacing(property, value, self),
            Data::Geometry(geometry) => geometry.set(property, value, self),
            Data::Transformer(transformer) => transformer.set(property, value, self),
            Data::Reactive(reactive) => reactive.set(property, value),
            Data::Load(load) => load.set(property, value, self),
            Data::Generator(generator) => generator.set(property, value, self),
            Data::Switchgear(gear) if role == Role::SwitchControl => gear.set_as_control(property, value),
            Data::Switchgear(gear) => gear.set_as_protection(property, value, role == Role::Fuse),
            Data::TapControl(control) => control.set(property, value),
            Data::Shape(shape) => shape.set(property, value, folder),
            Data::Unread => Ok(()),
        }
    }

    /// Ends one command's changes to an element.
    pub fn settle(&mut self, id: ElementId) -> Parsed<()> {
        match &mut self.elements[id].data {
            Data::Load(load) => load.settle(),
            Data::Switchgear(gear) if gear.is_ready_to_open() => {
                let switched = gear.switched.clone();
                self.find_object(&switched)?;
            }
            _ => {}
        }
        self.operate(id);
        Ok(())
    }

    /// What a solution does to the switches: each enabled control carries out its order.
    pub fn run_controls(&mut self) {
        for id in self.elements.indices() {
            if let Element { data: Data::Switchgear(gear), is_enabled: true, .. } = &mut self.elements[id]
                && self.are_controls_on
            {
                gear.act();
                self.operate(id);
            }
        }
    }

    /// Gives a switched terminal the state that its switchgear has just been given.
    fn operate(&mut self, id: ElementId) {
        let Data::Switchgear(gear) = &mut self.elements[id].data else { return };
        if std::mem::take(&mut gear.is_restated) {
            let gear = gear.clone();
            if let Some(switched) = self.switched_by(&gear) {
                self.elements[switched].open[gear.terminal] = gear.open;
            }
        }
    }
}

impl Geometries for Circuit {
    fn wire(&self, class: &'static str, name: &str) -> Parsed<Wire> {
        self.copy(class, name, |data| if let Data::Wire(wire) = data { Some(wire) } else { None })
    }

    fn geometry(&self, class: &'static str, name: &str) -> Parsed<Geometry> {
        self.copy(class, name, |data| if let Data::Geometry(geometry) = data { Some(geometry) } else { None })
    }
}

impl LineCodes for Circuit {
    fn line_code(&self, name: &str) -> Parsed<LineCode> {
        self.copy("linecode", name, |data| if let Data::LineCode(code) = data { Some(code) } else { None })
    }
}

impl TransformerCodes for Circuit {
    fn transformer_code(&self, name: &str) -> Parsed<Transformer> {
        self.copy("xfmrcode", name, |data| if let Data::Transformer(code) = data { Some(code) } else { None })
    }
}

impl Shapes for Circuit {
    fn actual_peak(&self, name: &str) -> Parsed<Option<[f64; 2]>> {
        match self.get("loadshape", name).map(|id| &self.elements[id].data) {
            Some(Data::Shape(shape)) => shape.actual_peak(),
            _ => Ok(None),
        }
    }
}

/// The class and the name in `class.name`.
pub fn split_object(object: &str) -> Parsed<(&'static Class, &str)> {
    let (class, name) =
        object.split_once('.').ok_or_else(|| format!("{} is not of the form class.name", quoted(object)))?;
    let class =
        classes::class(class).ok_or_else(|| format!("elements of class {} are not supported", quoted(class)))?;
    Ok((class, name))
}
