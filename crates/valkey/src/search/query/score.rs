//! Text scores. They rest on counts over the whole index, which is several tables on each of several
//! shards, so the counts are summed first and every document is scored by the same sums.

use borsh::{BorshDeserialize, BorshSerialize};
use nearish_core::Result;
use nearish_core::vector::{Bitset, Bm25, Slot, Texts};

use super::postings::{Postings, for_rows, having};
use super::tree::TextTest;
use crate::search::words::{Checked, unsupported};

#[derive(Clone, Copy, PartialEq)]
pub enum Scorer {
    Bm25,
    /// The hyperbolic tangent of a quarter of that.
    Bm25Tanh,
    /// Divided by the count of the document's commonest word, or by its length.
    TfIdf,
    TfIdfByLength,
    /// The same for every document.
    Document,
}

impl Scorer {
    pub fn named(name: &str) -> Checked<Self> {
        Ok(match name {
            "BM25STD" | "BM25" => Self::Bm25,
            "BM25STD.TANH" => Self::Bm25Tanh,
            "TFIDF" => Self::TfIdf,
            "TFIDF.DOCNORM" => Self::TfIdfByLength,
            "DOCSCORE" => Self::Document,
            _ => return unsupported(&format!("`SCORER {name}`")),
        })
    }
}

/// For each field of each test of text: its rows, its words, and the rows that have each term.
#[derive(Clone, Default, BorshSerialize, BorshDeserialize)]
pub struct Statistics(Vec<u64>);

impl Statistics {
    pub fn of(tests: &[Postings], live: &Bitset) -> Result<Self> {
        let mut counts = Vec::new();
        for field in tests.iter().flat_map(|test| &test.fields) {
            counts.extend([field.texts.rows() as u64, field.texts.total_length()]);
            for lists in &field.lists {
                counts.push(match lists[..] {
                    [] => 0,
                    [list] => list.len(),
                    _ => having(lists, live)?.count(),
                } as u64);
            }
        }
        Ok(Self(counts))
    }

    pub fn is_for(&self, tests: &[TextTest]) -> bool {
        self.0.len() == tests.iter().map(Self::len_for).sum::<usize>()
    }

    fn len_for(test: &TextTest) -> usize {
        test.fields.len() * (2 + test.terms.len())
    }

    pub fn add(&mut self, more: &Self) {
        self.0.resize(self.0.len().max(more.0.len()), 0);
        self.0.iter_mut().zip(&more.0).for_each(|(sum, more)| *sum = sum.saturating_add(*more));
    }
}

/// The place of each member of a set among the others, so that scores need room only for matches.
pub struct Places<'a> {
    rows: &'a Bitset,
    /// The members before each word of the set.
    before: Vec<u32>,
}

impl<'a> Places<'a> {
    pub fn new(rows: &'a Bitset) -> Self {
        let next =
            |sum: &mut u32, word: &u64| Some(std::mem::replace(sum, *sum + word.count_ones()));
        Self { rows, before: rows.words().iter().scan(0, next).collect() }
    }

    pub fn of(&self, slot: Slot) -> usize {
        let (word, bit) = (slot as usize / 64, slot % 64);
        (self.before[word] + (self.rows.word(word) & ((1 << bit) - 1)).count_ones()) as usize
    }
}

#[derive(Clone, Copy)]
pub struct Scoring {
    pub scorer: Scorer,
    /// The SCORE of the index.
    pub factor: f64,
    /// Under NOFREQS, a word counts once however often it comes.
    pub counts_once: bool,
}

fn commonest_count(texts: &Texts, slot: Slot) -> u32 {
    let mut numbers = Vec::from_iter(texts.sequence(slot));
    numbers.sort_unstable();
    numbers.chunk_by(u32::eq).map(|same| same.len() as u32).max().unwrap_or(0)
}

impl Scoring {
    /// A score for each of `rows`, in the order of their slots.
    pub fn scores(self, tests: &[Postings], sums: &Statistics, rows: &Bitset) -> Result<Vec<f64>> {
        let (places, zeros) = (Places::new(rows), vec![0.0; rows.count()]);
        let mut tally = Tally { scoring: self, places, counts: zeros.clone(), scores: zeros };
        let mut rest = &sums.0[..];
        for test in tests.iter().filter(|_| self.scorer != Scorer::Document) {
            tally
                .add(test, rest.split_off(..Statistics::len_for(test.test)).unwrap_or_default())?;
        }
        let finish = |sum: f64| match self.scorer {
            Scorer::Document => self.factor,
            Scorer::Bm25Tanh => (self.factor * sum / 4.0).tanh(),
            _ => self.factor * sum,
        };
        Ok(tally.scores.into_iter().map(finish).collect())
    }
}

/// Both lists go by the places of the matches.
struct Tally<'a> {
    scoring: Scoring,
    places: Places<'a>,
    scores: Vec<f64>,
    /// Of one term, and all 0 between terms.
    counts: Vec<f64>,
}

impl Tally<'_> {
    /// A test's fields count as one text, as they do in the library.
    fn add(&mut self, test: &Postings, sums: &[u64]) -> Result<()> {
        let column = |at: usize| sums.iter().skip(at).step_by(2 + test.test.terms.len());
        let most = |at| column(at).copied().max().unwrap_or(0) as f64;
        let (rows, words) = (most(0), column(1).map(|&words| words as f64).sum::<f64>());
        let formula = Bm25::new(rows, words.max(1.0));
        let texts = || test.fields.iter().map(|field| field.texts);
        let length = |slot: Slot| texts().map(|it| f64::from(it.lengths()[slot as usize])).sum();
        let commonest = |slot| texts().fold(1, |most, it| most.max(commonest_count(it, slot)));
        let in_phrase = test.test.is_phrase.then(|| test.select(self.places.rows)).transpose()?;
        let weights = test.test.terms.iter().map(|&(_, weight)| weight).enumerate();
        for (at, weight) in weights.filter(|&(_, weight)| weight > 0.0) {
            let having = most(2 + at);
            let ceiling = formula.ceiling(weight, having);
            // A row may have come since the sums were taken, when none had the term.
            let rarity = weight * (1.0 + rows / having.max(1.0)).log2();
            for slot in self.count(test, at, in_phrase.as_ref())? {
                let place = self.places.of(slot);
                let count = std::mem::take(&mut self.counts[place]);
                self.scores[place] += match self.scoring.scorer {
                    Scorer::TfIdf => rarity * count / f64::from(commonest(slot)),
                    Scorer::TfIdfByLength => rarity * count / length(slot),
                    _ => formula.gain(ceiling, count, length(slot)),
                };
            }
        }
        Ok(())
    }

    /// Counts one term of a test, in `only` some of the matches or in all. Gives those that have it.
    fn count(&mut self, test: &Postings, term: usize, only: Option<&Bitset>) -> Result<Vec<Slot>> {
        let (rows, mut counted) = (only.unwrap_or(self.places.rows), Vec::new());
        for field in test.fields.iter().filter(|field| field.weight > 0.0) {
            let mut add = |slot, count: u16| {
                if rows.has(slot) {
                    let sum = &mut self.counts[self.places.of(slot)];
                    counted.extend((*sum == 0.0).then_some(slot));
                    *sum += field.weight * f64::from(count);
                }
            };
            if self.scoring.counts_once {
                // A row may be on several lists of one stem or pattern.
                having(&field.lists[term], rows)?.iter().for_each(|slot| add(slot, 1));
            } else {
                for_rows(&field.lists[term], add);
            }
        }
        Ok(counted)
    }
}
