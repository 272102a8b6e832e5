//! Takes a closer look at the rows that could be among the best: from outlines to codes, and from
//! codes to the vectors.

use super::plan::Plan;
use super::walk::Walk;
use crate::vector::options::Metric;
use crate::vector::slot::{Hit, Slot};
use crate::vector::space::{Precision, Space, Target};

/// The deviations by which a row may miss the best and still be looked at: at first, and for each
/// doubling of the beam, since a wider beam asks for higher recall. A code costs less to look at
/// than a vector, so outlines get more of the benefit of the doubt.
const OUTLINE_DOUBT: [f64; 2] = [2.5, 0.2];
const CODE_DOUBT: [f64; 2] = [1.3, 0.5];
const MOST_DOUBT: f64 = 6.0;
/// How many times the typical deviation makes a score worthless.
const WILD: f64 = 3.0;

/// The admitted rows that have been met and could be among the best `count`.
fn contenders(space: &Space, walk: &Walk, plan: &Plan, count: usize, doubt: [f64; 2]) -> Vec<Slot> {
    let (_, noise) = walk.border(plan.leaders());
    // Under the dot product a very long row has a far noisier score than the rest.
    let varies = space.metric == Metric::Ip && noise > 0.0;
    let trusted = walk.leaders().filter(|&hit| !varies || walk.deviation(hit) <= WILD * noise);
    let border = trusted.take(count).last().map_or(walk.beam().bar(), |hit| hit.distance);
    let breadth = walk.leaders().count().max(count) as f64 / count as f64;
    let mut doubt = (doubt[0] + doubt[1] * breadth.log2()).min(MOST_DOUBT);
    if walk.has_met_all() {
        // The larger the crowd at the border, the more of its best got there by luck.
        let crowd = walk.within(border + doubt * noise).len();
        doubt += (crowd as f64 / (8 * count) as f64).log2().max(0.0) / 2.0;
    }
    let limit = border + doubt * noise;
    let mut slots = Vec::from_iter(walk.within(limit).iter().map(|hit| hit.slot));
    if varies {
        let doubtful = walk.met().filter(|&hit| {
            hit.distance > limit && hit.distance - doubt * walk.deviation(hit) <= border
        });
        slots.extend(doubtful.map(|hit| hit.slot));
    }
    slots
}

/// Goes on to codes, with only the contenders met. Says whether the outlines had misled the walk:
/// whether too many of those who now lead were never in its beam.
pub fn sharpen(space: &Space, walk: &mut Walk, plan: &Plan) -> bool {
    let (leaders, width) = (plan.leaders(), walk.beam().width());
    let slots = contenders(space, walk, plan, leaders.max(plan.k), OUTLINE_DOUBT);
    // Those of the beam come first.
    let outside = &slots[walk.leaders().count().min(slots.len())..];
    walk.sharpen(&[]);
    walk.meet(&slots);
    walk.gather(width);
    let missed = walk.leaders().take(leaders).filter(|hit| outside.contains(&hit.slot)).count();
    missed * 10 > leaders + 60 * leaders * leaders / (10 * width)
}

/// The contenders with their exact distances, nearest first.
pub fn rescore(space: &Space, walk: &mut Walk, query: &[f32], plan: &Plan) -> Vec<Hit> {
    let slots = contenders(space, walk, plan, plan.k, CODE_DOUBT);
    space.aim(walk.probe(), Target::Query(query), Precision::Exact);
    space.ranked(walk.probe(), &slots)
}
