//! The vector index: keys, vectors, metadata and a way to search them, kept in step.

mod amend;
mod columns;
mod durable;
mod finder;
mod moment;
mod rows;
mod search;
mod stored;
mod text_search;
mod upkeep;
mod upserting;
mod write;

use durable::Durable;
pub use durable::{Keeper, Need, advance_checkpoint};
use finder::Finder;
pub use moment::{Moment, Pin};
pub use text_search::TextQuery;
use upkeep::Upkeep;
pub use upkeep::{Scope, Task};
pub use upserting::Upserting;

use super::blobs::Blobs;
use super::codes::Width;
use super::fields::Fields;
use super::filter::Filter;
use super::key_order::KeyOrder;
use super::keys::Keys;
use super::options::IndexOptions;
use super::slot::Slot;
use super::space::Space;
use crate::Result;
use crate::simd::Kernel;

pub struct VectorIndex {
    options: IndexOptions,
    keys: Keys,
    order: KeyOrder,
    space: Space,
    finder: Finder,
    upkeep: Upkeep,
    fields: Fields,
    metadata: Blobs,
    sort_keys: Blobs,
    mapped: bool,
    loaded_version: Option<u32>,
    durable: Option<Box<Durable>>,
}

/// Bytes held, by kind.
#[derive(Clone, Copy, Debug, Default)]
pub struct Memory {
    pub vectors: usize,
    pub codes: usize,
    /// Or the lists of an inverted file.
    pub graph: usize,
    pub keys: usize,
    pub tags: usize,
    pub numbers: usize,
    pub text: usize,
    /// With the sort keys.
    pub metadata: usize,
    /// How much of the rest was left by deletes, and will go to new rows or be given back.
    pub reclaimable: usize,
}

impl Memory {
    pub fn total(&self) -> usize {
        self.vectors
            + self.codes
            + self.graph
            + self.keys
            + self.tags
            + self.numbers
            + self.text
            + self.metadata
    }
}

impl VectorIndex {
    pub fn new(options: IndexOptions) -> Result<Self> {
        options.check().map(|()| Self::empty(options))
    }

    fn empty(options: IndexOptions) -> Self {
        Self {
            keys: Keys::default(),
            order: KeyOrder::new(options.key_type),
            space: Space::new(&options, Kernel::best()),
            finder: Finder::new(&options),
            upkeep: Upkeep::default(),
            fields: Fields::new(&options.fields, options.language),
            metadata: Blobs::default(),
            sort_keys: Blobs::default(),
            mapped: false,
            loaded_version: None,
            durable: None,
            options,
        }
    }

    /// Gives back all the memory of an index that has no rows.
    fn reset(&mut self) {
        let mut old = std::mem::replace(self, Self::empty(self.options.clone()));
        if old.durable.is_some() {
            old.space.storage.truncate(0);
            (self.space.storage, self.durable) = (old.space.storage, old.durable);
        }
    }

    pub fn options(&self) -> &IndexOptions {
        &self.options
    }

    pub fn len(&self) -> usize {
        self.keys.len()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Whether it lies in a mapped file, and so is read-only.
    pub fn is_mapped(&self) -> bool {
        self.mapped
    }

    /// The format version of the snapshot that it came from, if it came from one.
    pub fn loaded_version(&self) -> Option<u32> {
        self.loaded_version
    }

    pub fn kernel_name(&self) -> &'static str {
        Kernel::best().name()
    }

    /// Bits per dimension of the codes that the graph is walked on, if it is.
    pub fn code_bits(&self) -> Option<u32> {
        self.space.codes.as_ref().map(|codes| if codes.width() == Width::Four { 4 } else { 8 })
    }

    /// How many lists an inverted file has now.
    pub fn trained_lists(&self) -> usize {
        if let Finder::Ivf(ivf) = &self.finder { ivf.lists() } else { 0 }
    }

    pub fn memory(&self) -> Memory {
        let [next_codes, next_lists] = self.upkeep.bytes();
        let (vectors, graph) = (self.space.storage.bytes(), self.finder.bytes() + next_lists);
        let codes = self.space.codes.as_ref().map_or(0, |codes| codes.bytes()) + next_codes;
        let [tags, numbers, text, field_garbage] = self.fields.bytes();
        let slots = self.keys.end();
        let in_free_slots =
            (vectors + codes + graph + numbers) / slots.max(1) * (slots - self.len());
        let garbage = field_garbage
            + self.keys.garbage()
            + self.metadata.garbage()
            + self.sort_keys.garbage();
        let keys =
            self.keys.bytes() + self.order.bytes(self.len()) + self.upkeep.unplaced.set().bytes();
        let metadata = self.metadata.bytes() + self.sort_keys.bytes();
        Memory {
            vectors,
            codes,
            graph,
            keys,
            tags,
            numbers,
            text,
            metadata,
            reclaimable: in_free_slots + garbage,
        }
    }

    pub fn parse_filter(&self, text: &[u8]) -> Result<Filter> {
        Filter::parse(text, &self.options)
    }

    pub fn find(&self, key: &[u8]) -> Option<Slot> {
        self.keys.find(key)
    }

    /// The slots that hold rows.
    pub fn slots(&self) -> impl Iterator<Item = Slot> {
        self.keys.live().iter()
    }

    pub fn key(&self, slot: Slot) -> &[u8] {
        self.keys.key(slot)
    }

    pub fn vector<'a>(&'a self, slot: Slot, buffer: &'a mut Vec<f32>) -> &'a [f32] {
        self.space.storage.get(slot, buffer)
    }

    /// The row's value in a number field.
    pub fn number(&self, field: usize, slot: Slot) -> Option<f64> {
        self.fields.number(field, slot)
    }

    pub fn metadata(&self, slot: Slot) -> &[u8] {
        self.metadata.get(slot)
    }

    pub fn sort_key(&self, slot: Slot) -> &[u8] {
        self.sort_keys.get(slot)
    }
}
