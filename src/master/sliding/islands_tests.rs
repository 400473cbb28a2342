//! Islands that lie in one another.

use itertools::Itertools;

use super::islands::{Island, cut};
use super::model::Model;
use crate::scenario::Plan;
use crate::testing::rural::Rural;
use crate::testing::seeds;

/// Two lines on one path cut off no more than the first does alone. Once both have slid past a bridge, they cut off no
/// more than lies beyond it.
#[test]
fn two_slides_on_one_path_count_no_load_twice() {
    let mut pairs = 0;
    for seed in seeds(20) {
        let scenario = Rural { ties: 0, ..Rural::new(seed) }.scenario();
        let model = Model::new(&scenario);
        let point = model.variables.point(&model.sections, &model.kernel, &Plan::default());
        for first in model.kernel.nodes.indices().skip(1) {
            let path = std::iter::successors(Some(first), |&node| model.heaviest[node]).collect_vec();
            for second in (1..path.len()).filter(|&second| model.worth[path[second]].full() > 0.0) {
                let (outer, inner) = (Island::Beyond(path.clone()), Island::Beyond(path[second..].to_vec()));
                let cut = cut(&model, &[&outer, &inner], &point);
                let loss = cut.deficit + model.allowed_loss;
                assert!((loss - model.worth[first].full()).abs() < 1e-9, "seed {seed}");
                let outer_slide =
                    cut.slides.iter().take(cut.slides.len() - 1).flat_map(|slide| slide.iter().take(second));
                let left = loss - outer_slide.map(|step| step.credit).sum::<f64>();
                assert!(left <= model.worth[path[second]].full() + 1e-9, "seed {seed}");
                pairs += 1;
            }
        }
    }
    assert!(pairs > 20, "{pairs}");
}
