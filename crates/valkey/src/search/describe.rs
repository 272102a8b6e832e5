//! FT.INFO. RediSearch's first 25 pairs are in their places, since node-redis 4 reads by position.

use std::sync::Arc;

use borsh::{BorshDeserialize, BorshSerialize};
use nearish_core::vector::{Algorithm, Memory, VectorIndex};

use super::access::Need;
use super::definition::{Attribute, Definition, Flag, Kind, METRICS};
use super::index::{Index, Tables};
use super::question::{Question, Reach, Start};
use super::shape::Shape;
use super::text::language_name;
use super::words::{Checked, Words, unexpected};
use crate::server::{Reply, Server, Source};

pub const MEMORY_KINDS: [&str; 7] =
    ["vectors", "codes", "graph", "keys", "tags", "numbers", "reclaimable"];

pub fn memory_by_kind<'a>(tables: impl IntoIterator<Item = &'a Memory>) -> [u64; 7] {
    tables.into_iter().fold([0; 7], |sums, memory| {
        let &Memory { vectors, codes, graph, keys, tags, numbers, reclaimable, text, .. } = memory;
        // Words have always been counted with the tags.
        let parts = [vectors, codes, graph, keys, tags + text, numbers, reclaimable];
        std::array::from_fn(|kind| sums[kind] + parts[kind] as u64)
    })
}

/// What is reclaimable is part of the other kinds.
pub fn total_memory(by_kind: &[u64; 7]) -> u64 {
    by_kind[..6].iter().sum()
}

pub struct Describe {
    definition: Arc<Definition>,
    reach: Reach,
}

/// One shard's part.
#[derive(Default, BorshSerialize, BorshDeserialize)]
pub struct State {
    documents: u64,
    failures: u64,
    backlog: u64,
    memory: [u64; 7],
    /// The share of a backfill that is done, while there is one.
    progress: Option<f64>,
    short_of_memory: bool,
}

impl Question for Describe {
    const NEED: Need = Need { command: "ft.info", writes: false };
    type Found = State;
    type Answer = State;

    fn parse(definition: &Arc<Definition>, words: &[&[u8]]) -> Checked<Self> {
        let (mut words, mut reach) = (Words(words), Reach::default());
        while let Some(keyword) = words.keyword() {
            if !(reach.read(&keyword) || keyword == "PRIMARY" || keyword == "CLUSTER") {
                return unexpected(&keyword);
            }
        }
        Ok(Self { definition: Arc::clone(definition), reach })
    }

    fn reach(&self) -> Reach {
        self.reach
    }

    fn look(&self, tables: &Tables) -> Checked<State> {
        let documents = tables.whole().map(VectorIndex::len).sum::<usize>() as u64;
        Ok(State { documents, memory: memory_by_kind(&tables.memory()), ..State::default() })
    }

    fn finish(&self, server: Server, index: &Index, found: State, start: Start) -> Option<State> {
        let share = |scanned: u64| {
            (scanned as f64 / server.key_count(index.db.get()).max(1) as f64).min(0.99)
        };
        // As of the start, since the counts may be from before the backfill ended.
        let progress = start.scanned.map(share);
        Some(State {
            failures: index.store.failures(),
            backlog: (index.store.backlog() + index.store.tally().pending) as u64,
            short_of_memory: progress.is_some() && server.is_out_of_memory(),
            progress,
            ..found
        })
    }

    fn reply(&self, states: Vec<State>, shape: Shape) -> Reply {
        let sum =
            |part: &dyn Fn(&State) -> u64| states.iter().map(part).fold(0, u64::saturating_add);
        let (documents, memory) = (
            sum(&|state| state.documents),
            std::array::from_fn(|kind| sum(&|state| state.memory[kind])),
        );
        let backfilling = states.iter().any(|state| state.progress.is_some());
        let progress = states.iter().map(|state| state.progress.unwrap_or(1.0)).sum::<f64>()
            / states.len().max(1) as f64;
        let state = match backfilling {
            _ if states.iter().any(|state| state.short_of_memory) => "backfill_paused_by_oom",
            true => "backfill_in_progress",
            false => "ready",
        };
        let megabytes = |bytes: u64| Reply::Double(bytes as f64 / f64::from(1 << 20));
        let [vectors, codes, graph, keys, tags, numbers, _] = memory;
        let Definition { name, attributes, options, analysis, .. } = &*self.definition;
        let zeros = |names: &[&'static str]| {
            Vec::from_iter(names.iter().map(|&name| (name, Reply::Integer(0))))
        };
        let mut pairs = vec![
            ("index_name", Reply::text(name)),
            ("index_options", Reply::Array(options.iter().map(Reply::text).collect())),
            ("index_definition", self.index_definition(shape)),
            (
                "attributes",
                Reply::Array(
                    attributes.iter().map(|attribute| self.attribute(attribute, shape)).collect(),
                ),
            ),
            ("num_docs", Reply::count(documents)),
        ];
        // What this engine has no measure of is 0.
        pairs.extend(zeros(&["max_doc_id", "num_terms", "num_records"]));
        pairs.extend([
            ("inverted_sz_mb", megabytes(tags + numbers)),
            ("vector_index_sz_mb", megabytes(vectors + codes + graph)),
        ]);
        pairs.extend(zeros(&[
            "total_inverted_index_blocks",
            "offset_vectors_sz_mb",
            "doc_table_size_mb",
            "sortable_values_size_mb",
        ]));
        pairs.push(("key_table_size_mb", megabytes(keys)));
        pairs.extend(zeros(&[
            "records_per_doc_avg",
            "bytes_per_record_avg",
            "offsets_per_term_avg",
            "offset_bits_per_record_avg",
        ]));
        pairs.extend([
            ("hash_indexing_failures", Reply::count(sum(&|state| state.failures))),
            ("indexing", Reply::count(backfilling)),
            ("percent_indexed", Reply::Double(progress)),
            ("gc_stats", Reply::Map(Vec::new())),
            ("cursor_stats", Reply::Map(Vec::new())),
            // Only a declared list reads back, and something must take its place.
            match &analysis.stop_words {
                Some(list) => {
                    ("stopwords_list", Reply::Array(list.iter().map(Reply::text).collect()))
                }
                None => ("dialect_stats", Reply::Map(Vec::new())),
            },
            ("backfill_in_progress", Reply::count(backfilling)),
            ("backfill_complete_percent", Reply::Double(progress)),
            ("mutation_queue_size", Reply::count(sum(&|state| state.backlog))),
            ("state", Reply::text(state)),
            ("engine", Reply::text("nearish")),
            ("total_index_memory_sz_mb", megabytes(total_memory(&memory))),
            (
                "memory_bytes",
                Reply::Map(MEMORY_KINDS.into_iter().zip(memory.map(Reply::count)).collect()),
            ),
        ]);
        if shape == Shape::Flat { Reply::Map(pairs).flattened() } else { Reply::Map(pairs) }
    }
}

impl Describe {
    fn index_definition(&self, shape: Shape) -> Reply {
        let Definition { source, prefixes, analysis, score, .. } = &*self.definition;
        let mut pairs = vec![
            ("key_type", Reply::text(if *source == Source::Json { "JSON" } else { "HASH" })),
            ("prefixes", Reply::Array(prefixes.iter().map(Reply::text).collect())),
        ];
        let language = analysis.language.map(|language| Reply::text(language_name(language)));
        pairs.extend(language.map(|name| ("default_language", name)));
        pairs.push(("default_score", Reply::text(score.to_string())));
        let map = Reply::Map(pairs);
        if shape == Shape::MapsWithFlatDefinition { map.flattened() } else { map }
    }

    fn attribute(&self, attribute: &Attribute, shape: Shape) -> Reply {
        let mut pairs = vec![
            ("identifier", Reply::text(&attribute.identifier)),
            ("attribute", Reply::text(&attribute.alias)),
        ];
        match attribute.kind {
            Kind::Number => pairs.push(("type", Reply::text("NUMERIC"))),
            Kind::Text | Kind::WordSet | Kind::FullText => {
                let is_full = matches!(attribute.kind, Kind::FullText);
                pairs.extend([
                    ("type", Reply::text(if is_full { "FULLTEXT" } else { "TEXT" })),
                    ("WEIGHT", Reply::text(attribute.weight.to_string())),
                ]);
            }
            Kind::Tag { separator } => pairs.extend([
                ("type", Reply::text("TAG")),
                ("SEPARATOR", Reply::text(separator.as_slice())),
            ]),
            Kind::Vector(vector) => {
                let options = &self.definition.tables[vector.table];
                let metric = METRICS
                    .iter()
                    .find(|(_, metric)| *metric == options.metric)
                    .map_or("", |(name, _)| name);
                let is_graph = options.algorithm == Algorithm::Hnsw;
                pairs.extend([
                    ("type", Reply::text("VECTOR")),
                    ("algorithm", Reply::text(if is_graph { "HNSW" } else { "FLAT" })),
                    ("data_type", Reply::text(vector.type_name)),
                    ("dim", Reply::count(options.dim)),
                    ("distance_metric", Reply::text(metric)),
                ]);
                if is_graph {
                    pairs.extend([
                        ("M", Reply::count(options.m)),
                        ("ef_construction", Reply::count(options.ef_construction)),
                    ]);
                    pairs.extend(options.ef.fixed().map(|ef| ("ef_runtime", Reply::count(ef))));
                    pairs.extend(vector.epsilon.map(|it| ("epsilon", Reply::text(it.to_string()))));
                }
            }
        }
        let mut flags = attribute.flags.clone();
        if self.definition.is_first_format {
            // As that release listed them.
            flags.sort_by_key(|&flag| flag != Flag::NoIndex);
        }
        let flags = flags.into_iter().map(|flag| Reply::text(flag.name()));
        if !matches!(shape, Shape::Resp2 | Shape::Flat) {
            pairs.push(("flags", Reply::Array(flags.collect())));
            return Reply::Map(pairs);
        }
        Reply::Array(
            pairs
                .into_iter()
                .flat_map(|(name, value)| [Reply::text(name), value])
                .chain(flags)
                .collect(),
        )
    }
}
