//! The cut of the worked example, and the premises that no choice of islands may pass.

use fastrand::Rng;
use itertools::Itertools;

use super::cut::{Choice, Multipliers, cut};
use super::storm::{Island, Storm};
use crate::master::sliding::cut::SlidingCut;
use crate::master::sliding::model::Model;
use crate::master::sliding::worth::PRICES;
use crate::network::{ChainId, NodeId, ROOT};
use crate::scenario::{BusId, Plan};
use crate::testing::cases::four_buses;
use crate::testing::rural::Rural;

/// At multipliers that no search would choose.
pub fn any_cut(model: &Model, islands: &[Island], random: &mut Rng) -> SlidingCut {
    let shared = Multipliers { energy: random.usize(..PRICES), ending: random.f64().powi(2) - 0.1 };
    let choice =
        |_| (random.f64() < 0.9).then(|| Choice { price: random.usize(..PRICES), counts_first_period: random.bool() });
    let choices = islands.iter().map(choice).collect_vec();
    cut(model, &Storm::new(model, &islands.iter().collect_vec()).unwrap(), shared, &choices)
}

fn nodes_a_and_b(model: &Model) -> [NodeId; 2] {
    [1, 2].map(|bus| model.kernel.node_of[BusId::new(bus)].unwrap())
}

#[test]
fn the_example_has_the_credits_of_the_manual() {
    let model = Model::new(&four_buses());
    let storm = Storm::new(&model, &[&Island::Beyond(nodes_a_and_b(&model).into())]).unwrap();
    let choice = Some(Choice { price: 0, counts_first_period: true });
    let cut = cut(&model, &storm, Multipliers { energy: 1, ending: 0.2 }, &[choice]);
    let percent = |share: f64| (100.0 * share).round();
    let credits = cut.slides.iter().flatten().map(|step| percent(step.credit)).collect_vec();
    assert_eq!((model.prices[1], credits, percent(cut.deficit)), (0.0005, vec![30.0, 50.0, 20.0, 30.0], 58.0));
    let point = model.point(&Plan::default());
    assert_eq!(cut.row(0.0, &[], &point), cut.row(0.0, &[0, 0, 0], &point), "a slide without a grant stays in the row");
    assert_eq!(cut.row(0.0, &[9], &point), None, "no deficit is left");
}

#[test]
fn islands_that_no_one_storm_cuts_off_give_no_cut() {
    let mut model = Model::new(&four_buses());
    let ([a, b], beyond) = (nodes_a_and_b(&model), |nodes: &[NodeId]| Island::Beyond(nodes.into()));
    assert!(Storm::new(&model, &[&beyond(&[a]), &beyond(&[b])]).is_none(), "k is one");
    model.k = 2;
    assert!(Storm::new(&model, &[&beyond(&[a]), &beyond(&[b])]).is_some());
    assert!(Storm::new(&model, &[&beyond(&[a]), &beyond(&[a, b])]).is_none());
    for slide in [&[][..], &[ROOT], &[b, a], &[a, a]] {
        assert!(Storm::new(&model, &[&beyond(slide)]).is_none(), "{slide:?}");
    }
    let (model, chain) =
        (Model::new(&Rural { ties: 2, k: 4, ..Rural::new(1) }.scenario()), Island::Within(ChainId::new(0)));
    assert!(Storm::new(&model, &[&chain]).is_some() && Storm::new(&model, &[&chain, &chain]).is_none());
}
