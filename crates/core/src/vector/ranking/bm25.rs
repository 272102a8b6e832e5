//! Okapi BM25, a term at a time from the rarest. Once the terms that are left cannot lift a new row
//! into the best, they are only looked up for the rows that may still get there (MaxScore).

use std::cell::Cell;
use std::collections::BTreeMap;

use crate::bitset::Bitset;
use crate::cold_sort::cold_sort;
use crate::text::{Language, for_query_terms};
use crate::vector::fields::{Occurrence, Occurrences, Texts};
use crate::vector::selection::Selection;
use crate::vector::slot::{Hit, Slot};
use crate::{Error, Result};

const K1: f64 = 1.2;
const B: f64 = 0.75;
/// Finding a row in a list costs about as much as reading this many.
const LOOKUP_COST: usize = 24;

/// The formula, for one collection of texts.
#[derive(Clone, Copy)]
pub struct Bm25 {
    rows: f64,
    /// What each word of a row adds to the count that earns half of a ceiling.
    per_word: f64,
}

impl Bm25 {
    /// For `rows` texts that have `words` words in all.
    pub fn new(rows: f64, words: f64) -> Self {
        Self { rows, per_word: K1 * B * rows / words }
    }

    /// What a term adds to a row's score as its count grows without end, if `having` rows have it.
    pub fn ceiling(self, weight: f64, having: f64) -> f64 {
        weight * libm::log(1.0 + (self.rows - having + 0.5) / (having + 0.5)) * (K1 + 1.0)
    }

    /// What it adds for a row of `length` words that has it `count` times.
    #[inline]
    pub fn gain(self, ceiling: f64, count: f64, length: f64) -> f64 {
        ceiling * count / (count + K1 * (1.0 - B) + self.per_word * length)
    }
}

struct Term<'a> {
    /// Its list in each field that has it.
    lists: Vec<&'a Occurrences>,
    ceiling: f64,
}

impl Term<'_> {
    fn cost(&self) -> usize {
        self.lists.iter().map(|list| list.len()).sum()
    }

    fn count_in(&self, slot: Slot) -> u32 {
        self.lists.iter().map(|list| u32::from(list.count_in(slot))).sum()
    }

    /// Gives `visit` each row that has it, and the count over all fields.
    #[inline]
    fn for_rows(&self, mut visit: impl FnMut(Slot, u32)) {
        if let [list] = self.lists[..] {
            for block in list.blocks() {
                block.iter().for_each(|row| visit(row.slot, row.count.into()));
            }
            return;
        }
        let mut all = Vec::<Occurrence>::with_capacity(self.cost());
        self.lists.iter().flat_map(|list| list.blocks()).for_each(|block| all.extend(block));
        // A stable sort merges runs that are in order.
        all.sort_by_key(|row| row.slot);
        for same in all.chunk_by(|a, b| { a.slot } == { b.slot }) {
            visit(same[0].slot, same.iter().map(|row| u32::from(row.count)).sum());
        }
    }
}

/// A query's terms in some text fields, which count as one text.
pub struct Query<'a> {
    /// The highest ceiling first.
    terms: Vec<Term<'a>>,
    lengths: Vec<&'a [u32]>,
    formula: Bm25,
}

thread_local! {
    /// A score for each slot, all 0 between searches, so that a search costs only its matches.
    static SCORES: Cell<Vec<f64>> = const { Cell::new(Vec::new()) };
}

impl<'a> Query<'a> {
    pub fn new(text: &[u8], language: Language, fields: &[&'a Texts]) -> Self {
        let mut weights = BTreeMap::<Vec<u8>, f64>::new();
        for_query_terms(text, language, |term, weight| {
            if let Some(sum) = weights.get_mut(term) {
                *sum += weight;
            } else if fields.iter().any(|field| field.find(term).is_some()) {
                weights.insert(term.to_vec(), weight);
            }
        });
        let rows = fields.iter().map(|field| field.rows()).max().unwrap_or(0) as f64;
        let words: u64 = fields.iter().map(|field| field.total_length()).sum();
        let formula = Bm25::new(rows, words as f64);
        let mut terms = Vec::from_iter(weights.into_iter().map(|(term, weight)| {
            let lists = Vec::from_iter(fields.iter().filter_map(|field| field.find(&term)));
            let having = lists.iter().map(|list| list.len()).max().unwrap_or(0) as f64;
            Term { lists, ceiling: formula.ceiling(weight, having) }
        }));
        cold_sort(&mut terms, |a, b| b.ceiling.total_cmp(&a.ceiling));
        let lengths = fields.iter().map(|field| field.lengths()).collect();
        Self { terms, lengths, formula }
    }

    #[inline]
    fn gain(&self, term: &Term, slot: Slot, count: u32) -> f64 {
        let length = |lengths: &&[u32]| f64::from(lengths[slot as usize]);
        let length = match &self.lengths[..] {
            [only] => length(only),
            all => all.iter().map(length).sum(),
        };
        self.formula.gain(term.ceiling, count.into(), length)
    }

    /// The best `k` rows that have any of the terms. A hit's distance is its score, negated.
    pub fn best(&self, among: &Selection, k: usize) -> Result<Vec<Hit>> {
        let (mut scores, slots) = (SCORES.take(), self.lengths[0].len());
        if let Some(more) = slots.checked_sub(scores.len()) {
            scores.try_reserve(more).map_err(|_| Error::out_of_memory(8 * slots))?;
            scores.resize(slots, 0.0);
        }
        let mut race = Race { query: self, scores: &mut scores, rows: Vec::new(), k };
        match among {
            Selection::Few(slots) => race.run(slots, None),
            Selection::Many(set, _) => race.run(&[], Some(Some(set))),
            Selection::Shared(..) => race.run(&[], Some(None)),
        }
        let scored = race
            .rows
            .into_iter()
            .map(|slot| Hit { distance: -std::mem::take(&mut race.scores[slot as usize]), slot });
        let mut hits = Vec::from_iter(scored.filter(|hit| hit.distance < 0.0));
        SCORES.set(scores);
        if hits.len() > k {
            hits.select_nth_unstable_by(k, Hit::order);
            hits.truncate(k);
        }
        Hit::sort_first(&mut hits, usize::MAX);
        Ok(hits)
    }
}

/// The `rows` that may be among the best `k`. No other has a score.
struct Race<'a> {
    query: &'a Query<'a>,
    scores: &'a mut [f64],
    rows: Vec<Slot>,
    k: usize,
}

impl Race<'_> {
    /// Scores the `entered` rows. While it is `open`, others join: those of its set, if it has one.
    fn run(&mut self, entered: &[Slot], mut open: Option<Option<&Bitset>>) {
        let query = self.query;
        let total: f64 = query.terms.iter().map(|term| term.ceiling).sum();
        let mut earned = 0.0;
        self.rows.extend(entered);
        for term in &query.terms {
            // The margin covers what rounding may have taken from these sums.
            let left = total - earned + total * 1e-9;
            let is_worthwhile = earned > left && self.rows.len() <= 2 * term.cost();
            if is_worthwhile && self.drop_hopeless(left) {
                open = None;
            }
            earned += term.ceiling;
            let (scores, rows) = (&mut *self.scores, &mut self.rows);
            match open {
                Some(admitted) => term.for_rows(|slot, count| {
                    if admitted.is_none_or(|set| set.contains(slot)) {
                        let score = &mut scores[slot as usize];
                        if *score == 0.0 {
                            rows.push(slot);
                        }
                        *score += query.gain(term, slot, count);
                    }
                }),
                None if entered.is_empty() && rows.len() * LOOKUP_COST > term.cost() => {
                    term.for_rows(|slot, count| {
                        if scores[slot as usize] > 0.0 {
                            scores[slot as usize] += query.gain(term, slot, count);
                        }
                    });
                }
                None => rows.iter().for_each(|&slot| {
                    scores[slot as usize] += query.gain(term, slot, term.count_in(slot));
                }),
            }
        }
    }

    /// Says whether a row that has no score yet is hopeless too, when it can gain only what is `left`.
    fn drop_hopeless(&mut self, left: f64) -> bool {
        let scores = &mut *self.scores;
        let mut leading = Vec::from_iter(self.rows.iter().map(|&slot| scores[slot as usize]));
        leading.retain(|&score| score > left);
        if leading.len() < self.k {
            return false;
        }
        let bar = *leading.select_nth_unstable_by(self.k - 1, |a, b| b.total_cmp(a)).1 - left;
        self.rows.retain(|&slot| {
            let score = &mut scores[slot as usize];
            *score = if *score < bar { 0.0 } else { *score };
            *score > 0.0
        });
        true
    }
}
