//! The elements that a script has defined so far.

use std::collections::HashMap;

use super::branches::{Line, Reactive, Transformer};
use super::classes::{self, Class, Role};
use super::geometry::{Geometry, Wire};
use super::impedance::LineCode;
use super::injections::{Generator, Load, Source};
use super::syntax::{self, Parsed};
use crate::scenario::text::{nearest, quoted};

index_vec::define_index_type! {
    pub struct ElementId = u32;
}

pub struct Circuit {
    pub name: String,
    pub hertz: f64,
    pub load_multiplier: f64,
    pub elements: index_vec::IndexVec<ElementId, Element>,
    /// By bus name.
    pub coordinates: HashMap<String, [f64; 2]>,
    ids: HashMap<(&'static str, String), ElementId>,
}

pub struct Element {
    pub class: &'static Class,
    /// In lower case, as OpenDSS ignores case.
    pub name: String,
    pub data: Data,
    pub is_enabled: bool,
    pub is_open: bool,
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
    SwitchControl {
        switched: String,
        is_open: Option<bool>,
    },
    #[default]
    Unread,
}

impl Element {
    pub fn label(&self) -> String {
        format!("{}.{}", self.class.name, self.name)
    }
}

impl Circuit {
    pub fn new(hertz: f64) -> Self {
        let (name, elements, coordinates, ids) = Default::default();
        Self { name, hertz, load_multiplier: 1.0, elements, coordinates, ids }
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
            Role::Generator | Role::Solar => Data::Generator(Generator::new(class.role == Role::Solar)),
            Role::SwitchControl => Data::SwitchControl { switched: String::new(), is_open: None },
            Role::Dropped(_) | Role::Irrelevant => Data::Unread,
        };
        let name = name.to_lowercase();
        let element = Element { class, name: name.clone(), data, is_enabled: true, is_open: false, origin };
        *self.ids.entry((class.name, name)).or_insert_with(|| self.elements.push(element))
    }

    pub fn find(&self, class: &'static str, name: &str) -> Parsed<ElementId> {
        self.ids.get(&(class, name.to_lowercase())).copied().ok_or_else(|| {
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

    pub fn of_class(&self, class: &Class) -> Vec<ElementId> {
        self.elements.indices().filter(|&id| self.elements[id].class.name == class.name).collect()
    }

    fn copy<T>(&self, class: &'static str, name: &str, pick: fn(Data) -> Option<T>) -> Parsed<T> {
        pick(self.elements[self.find(class, name)?].data.clone()).ok_or_else(|| format!("a {class} cannot use itself"))
    }

    pub fn line_code(&self, name: &str) -> Parsed<LineCode> {
        self.copy("linecode", name, |data| if let Data::LineCode(code) = data { Some(code) } else { None })
    }

    pub fn transformer_code(&self, name: &str) -> Parsed<Transformer> {
        self.copy("xfmrcode", name, |data| if let Data::Transformer(code) = data { Some(code) } else { None })
    }

    pub fn wire(&self, class: &'static str, name: &str) -> Parsed<Wire> {
        self.copy(class, name, |data| if let Data::Wire(wire) = data { Some(wire) } else { None })
    }

    pub fn geometry(&self, class: &'static str, name: &str) -> Parsed<Geometry> {
        self.copy(class, name, |data| if let Data::Geometry(geometry) = data { Some(geometry) } else { None })
    }

    /// Sets a property that the element's class is known to have.
    pub fn set(&mut self, id: ElementId, property: &str, value: &str) -> Parsed<()> {
        let class = self.elements[id].class;
        match property {
            "enabled" => self.elements[id].is_enabled = syntax::flag(value)?,
            "like" => self.elements[id].data = self.copy(class.name, value, Some)?,
            _ => {
                let mut data = std::mem::take(&mut self.elements[id].data);
                self.set_data(&mut data, class.role, property, value)?;
                self.elements[id].data = data;
            }
        }
        Ok(())
    }

    fn set_data(&self, data: &mut Data, role: Role, property: &str, value: &str) -> Parsed<()> {
        match data {
            Data::Source(source) => source.set(property, value),
            Data::Line(line) => line.set(property, value, self),
            Data::LineCode(code) => code.set(property, value),
            Data::Wire(wire) => wire.set(property, value),
            Data::Geometry(spacing) if role == Role::Spacing => spacing.set_as_spacing(property, value, self),
            Data::Geometry(geometry) => geometry.set(property, value, self),
            Data::Transformer(transformer) => transformer.set(property, value, self),
            Data::Reactive(reactive) => reactive.set(property, value),
            Data::Load(load) => load.set(property, value),
            Data::Generator(generator) => generator.set(property, value),
            Data::SwitchControl { switched, is_open } => {
                match property {
                    "switchedobj" => *switched = value.to_string(),
                    "action" | "normal" | "state" => *is_open = Some(value.starts_with(['o', 'O'])),
                    _ => {}
                }
                Ok(())
            }
            Data::Unread => Ok(()),
        }
    }

    /// Ends one command's changes to an element.
    pub fn settle(&mut self, id: ElementId) -> Parsed<()> {
        match &mut self.elements[id].data {
            Data::Load(load) => load.settle(),
            Data::SwitchControl { switched, is_open: Some(is_open) } if !switched.is_empty() => {
                let (switched, is_open) = (switched.clone(), *is_open);
                let switched = self.find_object(&switched)?;
                self.elements[switched].is_open = is_open;
            }
            _ => {}
        }
        Ok(())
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
