//! What each algorithm keeps beside the rows, to find the nearest without looking at all.

use crate::Result;
use crate::bitset::Bitset;
use crate::vector::codes::Width;
use crate::vector::hnsw::Graph;
use crate::vector::ivf::Ivf;
use crate::vector::keys::Keys;
use crate::vector::options::{Algorithm, IndexOptions};
use crate::vector::slot::Slot;
use crate::vector::space::Space;
use crate::vector::upkeep::Upkeep;

pub enum Finder {
    Hnsw(Box<Graph>),
    Flat,
    Ivf(Box<Ivf>),
}

impl Finder {
    pub fn new(options: &IndexOptions) -> Self {
        match options.algorithm {
            Algorithm::Hnsw => Self::Hnsw(Box::new(Graph::new(options))),
            Algorithm::Flat => Self::Flat,
            Algorithm::Ivf => Self::Ivf(Box::new(Ivf::new(options))),
        }
    }

    pub fn grow_to(&mut self, slots: usize) -> Result<()> {
        match self {
            Self::Hnsw(graph) => graph.grow_to(slots),
            Self::Flat => Ok(()),
            Self::Ivf(ivf) => ivf.grow_to(slots),
        }
    }

    pub fn bytes(&self) -> usize {
        match self {
            Self::Hnsw(graph) => graph.bytes(),
            Self::Flat => 0,
            Self::Ivf(ivf) => ivf.bytes(),
        }
    }

    /// The row's vector must still be in `space`.
    pub fn remove(&mut self, space: &Space, slot: Slot) {
        match self {
            Self::Hnsw(graph) => graph.remove(space, slot),
            Self::Flat => {}
            Self::Ivf(ivf) => ivf.remove(slot),
        }
    }

    /// Takes in a round of rows whose vectors are stored. Short of memory for the upkeep that is
    /// due, it goes on with the codes or centres that it has.
    pub fn insert(
        &mut self,
        options: &IndexOptions,
        space: &mut Space,
        keys: &Keys,
        upkeep: &mut Upkeep,
        slots: &[Slot],
    ) {
        upkeep.count_written(slots.len());
        let due = upkeep.take_due(keys.len());
        match self {
            Self::Hnsw(graph) => {
                if encode(space, keys.live(), slots, due) {
                    graph.forget_blur();
                }
                if due.is_some() {
                    graph.review(space);
                }
                upkeep.count_linked(slots.len(), graph.insert(space, slots));
            }
            Self::Flat => {}
            Self::Ivf(ivf) => {
                if due.is_none() || ivf.train(options, &space.storage, keys.live()).is_err() {
                    ivf.insert(&space.storage, slots);
                }
            }
        }
    }
}

/// Encodes `slots`, or all `rows` if a refit is `due`. Says whether the codes became finer.
fn encode(space: &mut Space, rows: &Bitset, slots: &[Slot], due: Option<Width>) -> bool {
    let Some(codes) = &mut space.codes else { return false };
    let before = codes.width();
    if due.is_none_or(|width| codes.refit(&space.storage, rows, width).is_err()) {
        codes.encode(&space.storage, slots);
    }
    (before, codes.width()) == (Width::Four, Width::Eight)
}
