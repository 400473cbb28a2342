//! What a scenario offers for sale, and its feeder once that is bought.

use std::borrow::Cow;

use itertools::Itertools;

use super::{BusId, Feeder, LineId, Measure, Purchase, Purchases, Scenario, SourceId};

impl Scenario {
    /// What `purchase` costs, if it is for sale and the study's measures allow it.
    pub(crate) fn price(&self, purchase: Purchase) -> Option<f64> {
        self.catalogue.prices.get(&purchase).copied().filter(|_| self.goal.measures.allow(purchase.measure()))
    }

    /// What a plan may buy and this feeder still lacks.
    pub(crate) fn offers(&self) -> impl Iterator<Item = Purchase> + '_ {
        let is_on_offer = |offer: &Purchase| self.goal.measures.allow(offer.measure()) && !self.built.contains(offer);
        self.catalogue.prices.keys().copied().filter(is_on_offer)
    }

    pub(crate) fn has_offers(&self) -> bool {
        self.offers().next().is_some()
    }

    /// What is for sale on `line`, with its price: the tie itself, or its switches from the `from` end on.
    pub(crate) fn for_sale_on(&self, id: LineId) -> impl Iterator<Item = (Purchase, f64)> + '_ {
        let switches = self.feeder.lines[id].unswitched_ends().map(move |bus| Purchase::Switch(id, bus));
        switches
            .chain([Purchase::Tie(id)])
            .filter_map(|purchase| Some((purchase, *self.catalogue.prices.get(&purchase)?)))
    }

    /// The generators that are for sale at `bus`, with their prices.
    pub(crate) fn for_sale_at(&self, bus: BusId) -> impl Iterator<Item = (Purchase, f64)> + '_ {
        let here = self.catalogue.generators.iter().filter(move |(_, source)| source.bus == bus);
        here.map(|(&id, _)| (Purchase::Generator(id), self.catalogue.prices[&Purchase::Generator(id)]))
    }

    /// All but the generators that are only on offer.
    pub(crate) fn built_sources(&self) -> impl Iterator<Item = SourceId> + '_ {
        let is_built = |&id: &SourceId| {
            !self.catalogue.generators.contains_key(&id) || self.built.contains(&Purchase::Generator(id))
        };
        self.feeder.sources.indices().filter(is_built)
    }

    /// As `--add-switch` and `--build` take it.
    pub(crate) fn purchase_id(&self, purchase: Purchase) -> String {
        let Feeder { buses, lines, sources, .. } = &self.feeder;
        match purchase {
            Purchase::Switch(line, bus) => format!("{}@{}", lines[line].name, buses[bus].name),
            Purchase::Tie(line) => lines[line].name.clone(),
            Purchase::Generator(source) => sources[source].name.clone(),
        }
    }

    /// Whatever the study's measures, unlike `has_offers`.
    pub(crate) fn has_anything_for_sale(&self) -> bool {
        !self.catalogue.prices.is_empty()
    }

    /// Whatever the study's measures.
    pub(crate) fn kinds_for_sale(&self) -> impl Iterator<Item = Measure> + '_ {
        self.catalogue.prices.keys().map(|purchase| purchase.measure()).dedup()
    }

    /// As it is read without its lines' `switch_cost` and `build_cost`.
    pub(crate) fn without_prices(mut self) -> Self {
        self.feeder.lines.iter_mut().for_each(|line| line.is_unbuilt = false);
        Self { catalogue: Default::default(), ..self }
    }

    /// The scenario whose feeder has these purchases too. Every id stays as it is, and so does every plan's cost.
    pub(crate) fn as_built(&self, bought: &Purchases) -> Cow<'_, Self> {
        let mut scenario = Cow::Borrowed(self);
        for &purchase in bought.difference(&self.built) {
            let Self { feeder, built, .. } = scenario.to_mut();
            match purchase {
                Purchase::Switch(line, bus) if feeder.lines[line].from == bus => {
                    feeder.lines[line].switch_at_from = true
                }
                Purchase::Switch(line, _) => feeder.lines[line].switch_at_to = true,
                Purchase::Tie(line) => feeder.lines[line].is_unbuilt = false,
                Purchase::Generator(source) => feeder.sources[source] = self.catalogue.generators[&source].clone(),
            }
            built.insert(purchase);
        }
        scenario
    }
}
