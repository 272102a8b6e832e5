//! What each algorithm keeps beside the rows, to find the nearest without looking at all.

use crate::Result;
use crate::vector::hnsw::Graph;
use crate::vector::ivf::Ivf;
use crate::vector::options::{Algorithm, IndexOptions};
use crate::vector::slot::Slot;
use crate::vector::space::Space;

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

    /// Takes a row out. Its vector must still be in `space`.
    pub fn remove(&mut self, space: &Space, slot: Slot) {
        match self {
            Self::Hnsw(graph) => graph.remove(space, slot),
            Self::Flat => {}
            Self::Ivf(ivf) => ivf.remove(slot),
        }
    }

    pub fn graph(&self) -> Option<&Graph> {
        if let Self::Hnsw(graph) = self { Some(graph) } else { None }
    }

    /// Whether taking the row out means mending the graph.
    pub fn is_node(&self, slot: Slot) -> bool {
        self.graph().is_some_and(|graph| graph.is_node(slot))
    }

    /// Gives back the room of the slots from `end` on, which hold no rows.
    pub fn truncate(&mut self, options: &IndexOptions, end: usize) {
        match self {
            Self::Hnsw(graph) => graph.truncate(end),
            Self::Flat => {}
            Self::Ivf(ivf) => ivf.truncate(options, end),
        }
    }
}
