//! The arguments of FT.SEARCH.

use std::collections::BTreeSet;
use std::ops::Range;
use std::time::Duration;

use nearish_core::vector::{Filter, Language};

use super::content::{Content, Origin};
use super::nearest::{MAX_ROWS, Nearest};
use super::order::{Order, SortKey};
use super::score::{Scorer, Scoring};
use super::syntax::{self, Context};
use super::tree::{Node, Query};
use super::{Parameters, Round, Search};
use crate::search::definition::{Definition, Kind};
use crate::search::index::number;
use crate::search::question::Reach;
use crate::search::text::read_language;
use crate::search::words::{Checked, Words, shown, unexpected, unsupported};
use crate::settings::MAX_TIMEOUT;

const MAX_PARAMETERS: usize = 1024;
const MAX_RETURNED: usize = 1000;

#[derive(Default)]
struct Options<'a> {
    parameters: Parameters<'a>,
    returned: Option<Vec<&'a [u8]>>,
    /// A name, and whether it is descending.
    sort: Option<(&'a [u8], bool)>,
    page: Range<usize>,
    reach: Reach,
    dialect: usize,
    /// From FILTER and INKEYS.
    conditions: Vec<Node>,
    in_fields: BTreeSet<usize>,
    language: Option<Language>,
    scorer: Option<Scorer>,
    counts_only: bool,
    no_content: bool,
    verbatim: bool,
    no_stop_words: bool,
    with_scores: bool,
    with_sort_keys: bool,
}

fn read_parameters<'a>(words: &mut Words<'a>) -> Checked<Parameters<'a>> {
    let (pairs, []) = words.counted("PARAMS", 2 * MAX_PARAMETERS)?.as_chunks::<2>() else {
        return Err("`PARAMS` takes names and values in pairs".into());
    };
    let mut parameters = Parameters::new();
    for &[name, value] in pairs {
        if parameters.insert(name, value).is_some() {
            return Err(format!("Parameter `{}` is already defined.", shown(name)));
        }
    }
    Ok(parameters)
}

/// FILTER field low high
fn read_number_filter(definition: &Definition, words: &mut Words) -> Checked<Node> {
    let name = words.value("FILTER")?;
    let field = definition.attribute(name).filter(|field| matches!(field.kind, Kind::Number));
    let column = field.and_then(|field| field.column);
    let column =
        column.ok_or_else(|| format!("`{}` is not indexed as a numeric field", shown(name)))?;
    let mut bound = || {
        let word = words.value("FILTER")?;
        let open = word.strip_prefix(b"(");
        let value = number(open.unwrap_or(word)).map(|value| (value, open.is_some()));
        value.ok_or_else(|| format!("`FILTER` takes two numbers, got `{}`", shown(word)))
    };
    Ok(Node::between(definition, column, bound()?, bound()?))
}

/// Gives their columns.
fn read_text_fields(definition: &Definition, words: &mut Words) -> Checked<BTreeSet<usize>> {
    let column = |name: &&[u8]| {
        let field = definition.attribute(name).filter(|field| field.kind.is_text());
        let why = if field.is_some() { "is NOINDEX" } else { "is not a text field" };
        let column = field.and_then(|field| field.column);
        column.ok_or_else(|| format!("`{}` in `INFIELDS` {why}", shown(name)))
    };
    words.counted("INFIELDS", MAX_RETURNED)?.iter().map(column).collect()
}

impl<'a> Options<'a> {
    fn read(definition: &Definition, words: &mut Words<'a>) -> Checked<Self> {
        let mut options = Self { page: 0..10, dialect: 2, ..Self::default() };
        while let Some(name) = words.keyword() {
            options.read_one(definition, &name, words)?;
            Filter::check_clauses(options.conditions.len()).map_err(|error| error.message)?;
        }
        if options.counts_only {
            options.page = 0..0;
        }
        Ok(options)
    }

    fn read_one(
        &mut self,
        definition: &Definition,
        name: &str,
        words: &mut Words<'a>,
    ) -> Checked<()> {
        match name {
            "PARAMS" => self.parameters = read_parameters(words)?,
            "RETURN" => {
                let returned = self.returned.get_or_insert_default();
                returned.extend(words.counted(name, 3 * MAX_RETURNED - returned.len())?);
            }
            "NOCONTENT" => self.no_content = true,
            "LIMIT" => {
                let offset = words.integer(name, 0..=MAX_ROWS)?;
                self.page = offset..offset + words.integer(name, 0..=MAX_ROWS - offset)?;
            }
            "COUNT" => self.counts_only = true,
            "SORTBY" => {
                self.sort = Some((words.value(name)?, !words.eat("ASC") && words.eat("DESC")))
            }
            "TIMEOUT" => match words.integer(name, 0..=MAX_TIMEOUT as usize)? {
                0 => {}
                milliseconds => self.reach.timeout = Duration::from_millis(milliseconds as u64),
            },
            "DIALECT" => {
                self.dialect = (words.integer(name, 2..=4))
                    .map_err(|_| "DIALECT requires a non negative integer >=2 and <= 4")?;
            }
            "FILTER" => self.conditions.push(read_number_filter(definition, words)?),
            "INKEYS" => {
                let keys = words.counted(name, MAX_ROWS)?.iter().map(|key| key.to_vec());
                self.conditions.push(Node::Filter(Filter::Keys(keys.collect())));
            }
            "INFIELDS" => self.in_fields = read_text_fields(definition, words)?,
            "LANGUAGE" => self.language = Some(read_language(words)?),
            "VERBATIM" => self.verbatim = true,
            "NOSTOPWORDS" => self.no_stop_words = true,
            "SCORER" => self.scorer = Some(Scorer::named(&words.choice(name)?)?),
            "WITHSCORES" => self.with_scores = true,
            "WITHSORTKEYS" => self.with_sort_keys = true,
            // A total is always exact.
            "WITHCOUNT" | "WITHOUTCOUNT" => {}
            "GEOFILTER"
            | "SUMMARIZE"
            | "HIGHLIGHT"
            | "SLOP"
            | "INORDER"
            | "WITHPAYLOADS"
            | "PAYLOAD"
            | "EXPLAINSCORE"
            | "EXPANDER"
            | "FORMAT"
            | "BM25STD_TANH_FACTOR" => {
                return unsupported(&format!("`{name}`"));
            }
            _ if self.reach.read(name) => {}
            _ => return unexpected(name),
        }
        Ok(())
    }

    /// Gives the filter, and the KNN clause if there is one.
    fn read_query(
        &mut self,
        definition: &'a Definition,
        text: &'a [u8],
    ) -> Checked<(Query, Option<Nearest>)> {
        let language = self.language.unwrap_or(definition.analysis.language());
        let context = Context {
            definition,
            parameters: &self.parameters,
            language: (!self.verbatim).then_some(language),
            drops_stop_words: !self.no_stop_words,
            in_fields: &self.in_fields,
        };
        let (mut query, nearest) = syntax::parse(text, &context)
            .map_err(|error| format!("Invalid filter expression: {}", error.message))?;
        if !self.conditions.is_empty() {
            self.conditions.push(query.root);
            query.root = Node::all(std::mem::take(&mut self.conditions));
        }
        let mut nearest = nearest
            .map(|text| Nearest::parse(definition, text, &self.parameters))
            .transpose()
            .map_err(|why| format!("Error parsing vector similarity parameters: {why}"))?;
        if let (Some(nearest), Node::Filter(filter)) = (&mut nearest, &query.root) {
            nearest.options.filter = (*filter != Filter::All(Vec::new())).then(|| filter.clone());
        }
        Ok((query, nearest))
    }
}

/// The names that the query gives its distances.
fn distances_of(query: &Query, nearest: Option<&Nearest>) -> Checked<Vec<(Vec<u8>, Origin)>> {
    let mut names = Vec::from_iter(nearest.map(|it| (it.alias.clone(), Origin::Distance)));
    for (at, range) in query.ranges.iter().enumerate() {
        let Some(alias) = &range.alias else { continue };
        if names.iter().any(|(name, _)| name == alias) {
            return Err(format!("Two distances are named `{}`", shown(alias)));
        }
        names.push((alias.clone(), Origin::Range(at)));
    }
    Ok(names)
}

impl Search {
    /// `words` are those after the index's name.
    pub fn read(definition: &Definition, words: &[&[u8]]) -> Checked<Self> {
        let mut words = Words(words);
        let text = words.value("query")?;
        let mut options = Options::read(definition, &mut words)?;
        let (query, nearest) = options.read_query(definition, text)?;
        let Options { page, reach, scorer, with_scores, with_sort_keys, .. } = options;
        let is_asked = with_scores || scorer.is_some() || query.asks_for_ranking;
        if is_asked && query.has_word_sets {
            return Err("Ranking text is not supported in an index that an earlier release created; drop it and create it again".into());
        }
        // Otherwise the keys give the order, as programs have been promised.
        let ranks = (is_asked || definition.asks_for_ranking()) && !query.texts.is_empty();
        let distances = distances_of(&query, nearest.as_ref())?;
        let order = match options.sort {
            Some((name, descending)) => Order::by(definition, name, descending, &distances)?,
            None if nearest.is_some() => Order::natural(SortKey::Distance),
            None if ranks => Order::natural(SortKey::Score),
            None if query.ranges.is_empty() => Order::natural(SortKey::Distance),
            None => Order::natural(SortKey::Range(0)),
        };
        let uses_scores = !page.is_empty() && (with_scores || order.key == SortKey::Score);
        let scoring = uses_scores.then(|| Scoring {
            scorer: scorer.unwrap_or(Scorer::Bm25),
            factor: definition.score,
            counts_once: definition.options.contains(&"NOFREQS"),
        });
        let returned = options.returned.as_deref();
        let content = (!options.no_content && returned != Some(&[]))
            .then(|| Content::read(definition, returned, &distances, options.dialect))
            .transpose()?;
        let round = Round::Only;
        Ok(Self {
            query,
            nearest,
            order,
            page,
            content,
            scoring,
            with_scores,
            with_sort_keys,
            reach,
            round,
        })
    }
}
