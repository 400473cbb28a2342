//! The sections of an export, each with the devices that stand in series on it.

use std::collections::HashMap;

use super::lines::{self, Line};
use super::phasing::Phases;
use super::tables::{Export, Read, Row};
use super::transformers::{self, Transformer};
use crate::scenario::text::quoted;

const SWITCHES: [&str; 7] = [
    "SWITCHSETTING",
    "FUSESETTING",
    "RECLOSERSETTING",
    "BREAKERSETTING",
    "SECTIONALIZERSETTING",
    "LVCBSETTING",
    "NETWORKPROTECTORSETTING",
];

pub enum Device<'e> {
    Line(Line),
    Transformer(Transformer<'e>),
    Regulator(&'e Row<'e>),
    /// The section has none of the others.
    Link,
}

pub struct Section<'e> {
    pub id: String,
    pub nodes: [String; 2],
    pub phases: Phases,
    /// From its first node on.
    pub devices: Vec<Device<'e>>,
    /// At each end: whether there is a switch, and whether the section is open there.
    pub has_switch: [bool; 2],
    pub is_open: [bool; 2],
    pub is_partly_open: bool,
    pub switches: usize,
}

pub struct Sections<'e> {
    pub all: Vec<Section<'e>>,
    places: HashMap<String, usize>,
}

impl<'e> Sections<'e> {
    pub fn read(export: &'e Export<'e>) -> Read<Self> {
        let mut this = Self { all: Vec::new(), places: HashMap::new() };
        for row in export.rows("SECTION") {
            let section = Section::new(row)?;
            if this.places.insert(section.id.clone(), this.all.len()).is_some() {
                return Err(row.refuse(
                    "",
                    format!("there is already a section {}", quoted(&section.id)),
                    "keep one of them",
                ));
            }
            this.all.push(section);
        }
        for (table, read) in lines::SETTINGS {
            export.rows(table).try_for_each(|row| this.of(row)?.add_line(row, |phases| read(export, row, phases)))?;
        }
        for (table, read) in transformers::SETTINGS {
            for row in export.rows(table) {
                let section = this.of(row)?;
                section.add(row, Device::Transformer(read(export, row, section.phases)?))?;
            }
        }
        export.rows("REGULATORSETTING").try_for_each(|row| this.of(row)?.add(row, Device::Regulator(row)))?;
        SWITCHES.iter().flat_map(|table| export.rows(table)).try_for_each(|row| this.of(row)?.add_switch(row))?;
        this.all
            .iter_mut()
            .filter(|section| section.devices.is_empty())
            .for_each(|bare| bare.devices.push(Device::Link));
        Ok(this)
    }

    pub fn place(&self, setting: &Row) -> Read<usize> {
        let id = setting.id("SectionID")?;
        self.places.get(&id).copied().ok_or_else(|| {
            setting.refuse(
                "SectionID",
                format!("there is no section {}", quoted(&id)),
                "export all files from the same networks",
            )
        })
    }

    fn of(&mut self, setting: &Row) -> Read<&mut Section<'e>> {
        self.place(setting).map(|place| &mut self.all[place])
    }
}

impl<'e> Section<'e> {
    fn new(row: &Row) -> Read<Self> {
        let (id, nodes) = (row.id("SectionID")?, [row.id("FromNodeID")?, row.id("ToNodeID")?]);
        let phases = Phases::live(row, "Phase")?;
        let (devices, has_switch, is_open, is_partly_open, switches) = Default::default();
        Ok(Self { id, nodes, phases, devices, has_switch, is_open, is_partly_open, switches })
    }

    /// 0 for its first node. A device in the middle goes to the end that feeds it.
    fn end_of(&self, setting: &Row) -> Read<usize> {
        let feeding_end = usize::from(setting.first_of(&["FromNodeID", "FeedingNode"]) == self.nodes[1]);
        setting.code("Location", &[("S", 0), ("L", 1), ("M|", feeding_end)])
    }

    fn add_line(&mut self, setting: &Row, line: impl FnOnce(Phases) -> Read<Line>) -> Read<()> {
        if !self.devices.is_empty() {
            return Err(setting.refuse(
                "",
                format!("the section {} has a line already", quoted(&self.id)),
                "keep one of them",
            ));
        }
        self.is_open[0] |= !setting.is_connected()?;
        line(self.phases).map(|line| self.devices.push(Device::Line(line)))
    }

    fn add(&mut self, setting: &Row, device: Device<'e>) -> Read<()> {
        let end = self.end_of(setting)?;
        self.is_open[end] |= !setting.is_connected()?;
        self.devices.insert(end * self.devices.len(), device);
        Ok(())
    }

    /// One that is open now, or normally, makes a tie.
    fn add_switch(&mut self, setting: &Row) -> Read<()> {
        let (end, closed) = (self.end_of(setting)?, Phases::read(setting, "ClosedPhase")?);
        let is_normally_open = setting.code("NStatus", &[("|0|CLOSED", false), ("1|OPEN", true)])?;
        self.is_open[end] |= is_normally_open || !closed.covers(self.phases) || !setting.is_connected()?;
        self.is_partly_open |= closed.count() > 0 && !closed.covers(self.phases);
        (self.has_switch[end], self.switches) = (true, self.switches + 1);
        Ok(())
    }
}
