//! Tests of text: words, patterns, phrases, and the MATCH of a FULLTEXT field.

use std::collections::BTreeMap;

use nearish_core::Result;
use nearish_core::vector::{Cursor, Filter, Language, Word, for_query_terms};

use super::tags::{PATTERN_CLAUSES, quoted_len};
use super::{Clause, Parser, Scope};
use crate::search::definition::{Attribute, Flag, Kind};
use crate::search::query::parameter;
use crate::search::query::pattern::Pattern;
use crate::search::query::tree::{Node, Term, TextField, TextTest};
use crate::search::text::{EMPTY, folded, for_words, separates, stem_of, stem_term, word_term};
use crate::search::words::unsupported;

const MAX_FUZZINESS: usize = 3;

enum Wanted {
    Word(Vec<u8>),
    /// In quotes, and so without stemming.
    Words(Vec<Vec<u8>>),
    Matching(Pattern),
    Empty,
}

impl Wanted {
    /// A text is cut at `$` and `*` and a query's word is not, so such a word is also a phrase.
    fn as_phrase(&self, written: &[u8]) -> Option<Self> {
        let whole = match self {
            Self::Word(word) => std::slice::from_ref(word),
            Self::Words(words) => words,
            Self::Matching(_) | Self::Empty => return None,
        };
        let is_marked = written.iter().any(|byte| b"*$".contains(byte));
        is_marked.then(|| words_in(written)).filter(|words| words != whole).map(Self::Words)
    }
}

fn words_in(text: &[u8]) -> Vec<Vec<u8>> {
    let mut words = Vec::new();
    for_words(text, |word, is_part| words.extend((!is_part).then(|| word.to_vec())));
    words
}

fn ends_word(byte: u8) -> bool {
    separates(byte) && !b"*$".contains(&byte)
}

impl<'a> Parser<'a, '_> {
    /// Steps over a star that begins no suffix.
    pub(super) fn eat_lone_star(&mut self) -> bool {
        match self.cursor.rest() {
            [b'*', next, ..] if !separates(*next) || b"$\\".contains(next) => false,
            _ => self.cursor.eat("*"),
        }
    }

    pub(super) fn text_anywhere(&mut self) -> Clause {
        let fields = self.context.definition.attributes.iter();
        let fields = Vec::from_iter(fields.filter(|it| it.kind.takes_words() && it.is_indexed()));
        let in_fields = self.context.in_fields;
        if !in_fields.is_empty() && self.searched(&fields).len() < in_fields.len() {
            return Err(self
                .cursor
                .error("`INFIELDS` names a FULLTEXT field, which only [MATCH $words] can search"));
        }
        if fields.is_empty() {
            return Err(self
                .cursor
                .error("expected a clause, such as @field:{tag} or @field:[low high]"));
        }
        self.text(&fields)
    }

    pub(super) fn text(&mut self, fields: Scope<'_, 'a>) -> Clause {
        let (start, substituted) = (self.cursor.rest(), self.substituted);
        let wanted = self.wanted()?;
        let written = &start[..start.len() - self.cursor.rest().len()];
        while [",", ".", ";", "!", "?", "'", "/"].iter().any(|mark| self.cursor.eat(mark)) {}
        let is_parameter = self.substituted > substituted || written.starts_with(b"$");
        let may_be_phrase = !is_parameter && matches!(fields[0].kind, Kind::Text);
        let phrase = may_be_phrase.then(|| wanted.as_phrase(written)).flatten();
        let whole = self.test_for(fields, wanted)?;
        let Some(phrase) = phrase else { return Ok(whole) };
        // The whole word is still found where a text escapes its marks, as in the first release.
        let parts = Vec::from_iter(whole.into_iter().chain(self.test_for(fields, phrase)?));
        Ok((!parts.is_empty()).then(|| Node::any(parts)))
    }

    fn test_for(&mut self, fields: Scope<'_, 'a>, mut wanted: Wanted) -> Clause {
        let analysis = &self.context.definition.analysis;
        let is_dropped = |word: &[u8]| self.context.drops_stop_words && analysis.is_stop_word(word);
        match &mut wanted {
            Wanted::Word(word) if is_dropped(word) => return self.dropped(fields),
            Wanted::Words(words) if words.is_empty() => return Ok(Some(Node::NOTHING)),
            Wanted::Words(words) if words.iter().all(|word| is_dropped(word)) => {
                return self.dropped(fields);
            }
            Wanted::Words(words) => words.retain(|word| !is_dropped(word)),
            Wanted::Empty if !fields.iter().any(|field| field.has(Flag::IndexEmpty)) => {
                return Err(self.cursor.error("only a field with INDEXEMPTY can match \"\""));
            }
            _ => {}
        }
        if matches!(&wanted, Wanted::Matching(pattern) if !matches!(pattern, Pattern::Prefix(_))) {
            self.spend(PATTERN_CLAUSES * (fields.len() - 1))?;
        }
        if matches!(fields[0].kind, Kind::WordSet) {
            return self.word_set_test(fields, wanted).map(Some);
        }
        let terms = match wanted {
            Wanted::Word(word) => vec![self.stemmed(&word)],
            Wanted::Words(words) => words.iter().map(|word| Term::exact(word_term(word))).collect(),
            Wanted::Matching(pattern) => vec![Term::Matching(pattern)],
            Wanted::Empty => vec![Term::exact(EMPTY.to_vec())],
        };
        let is_phrase = terms.len() > 1;
        self.add_test(fields, terms.into_iter().map(|term| (term, 1.0)).collect(), is_phrase)
            .map(Some)
    }

    fn dropped(&mut self, fields: Scope<'_, 'a>) -> Clause {
        self.spend_aside(fields.len()).map(|()| None)
    }

    fn wanted(&mut self) -> Result<Wanted> {
        if let Some(pattern) = self.wildcard(folded, |_| true)? {
            return Ok(Wanted::Matching(pattern));
        }
        if self.cursor.eat("\"") {
            return self.quoted();
        }
        let distance = self.cursor.rest().iter().take_while(|&&byte| byte == b'%').count();
        self.cursor.skip(distance);
        let is_suffix = distance == 0 && self.cursor.eat("*");
        let is_named = self.cursor.peek() == Some(b'$');
        let word = self.value(ends_word)?;
        if word.bytes.is_empty() || word.bytes.contains(&b'*') && !is_named {
            return Err(self.cursor.error("expected a word, or a prefix and a star"));
        }
        Ok(match distance {
            0 if is_suffix => Wanted::Matching(self.suffix(word, folded)?),
            0 if word.starred => Wanted::Matching(Pattern::Prefix(folded(&word.bytes))),
            0 => Wanted::Word(folded(&word.bytes)),
            1..=MAX_FUZZINESS if !word.starred => {
                self.spend_on_pattern(&word.bytes)?;
                self.cursor.expect(&"%".repeat(distance))?;
                let near = String::from_utf8_lossy(&folded(&word.bytes)).into_owned();
                Wanted::Matching(Pattern::Fuzzy(near, distance))
            }
            _ => {
                return Err(self
                    .cursor
                    .error("a fuzzy word is between one to three % on each side"));
            }
        })
    }

    /// What follows the opening quote.
    fn quoted(&mut self) -> Result<Wanted> {
        let rest = self.cursor.rest();
        let len =
            quoted_len(rest, b'"').ok_or_else(|| self.cursor.error("expected a closing '\"'"))?;
        let text = &rest[..len];
        let mut inner = Cursor::new(text);
        let is_one_word = inner.word(ends_word).is_ok() && inner.peek().is_none();
        let wanted = if text.is_empty() {
            Wanted::Empty
        } else if is_one_word {
            match self.value(ends_word)? {
                Word { bytes, starred: true } => Wanted::Matching(Pattern::Prefix(folded(&bytes))),
                Word { bytes, starred: false } => Wanted::Words(vec![folded(&bytes)]),
            }
        } else {
            self.phrase(text)?
        };
        let taken = rest.len() - self.cursor.rest().len();
        self.cursor.skip(len + 1 - taken);
        Ok(wanted)
    }

    fn phrase(&mut self, text: &[u8]) -> Result<Wanted> {
        for word in text.split(u8::is_ascii_whitespace).filter(|word| word.starts_with(b"$")) {
            self.spend(1)?;
            if self.substitute(word)?.is_some() {
                return Err(self.cursor.error("a parameter within a phrase is not supported"));
            }
        }
        let words = words_in(text);
        Filter::check_clauses(words.len()).map(|()| Wanted::Words(words))
    }

    /// A word, and all that share its stem.
    fn stemmed(&self, word: &[u8]) -> Term {
        let (exact, analysis) = (word_term(word), &self.context.definition.analysis);
        let Some(language) = self.language else { return Term::exact(exact) };
        let stem = stem_of(word, language);
        // Where the word itself was indexed with this stem, it must not count twice.
        let is_covered = word.len() >= analysis.least_stemmed && language == analysis.language();
        let mut stemmed = Vec::from_iter((stem.is_some() && !is_covered).then(|| exact.clone()));
        let stem = stem.as_deref().unwrap_or(word);
        stemmed.extend([word_term(stem), stem_term(stem)]);
        Term::Listed { exact, stemmed }
    }

    /// Those that INFIELDS allows, with their columns.
    fn searched(&self, fields: Scope<'_, 'a>) -> Vec<(&'a Attribute, usize)> {
        let only = self.context.in_fields;
        let columns = fields.iter().filter_map(|&field| Some((field, field.column?)));
        columns.filter(|(_, column)| only.is_empty() || only.contains(column)).collect()
    }

    fn add_test(
        &mut self,
        fields: Scope<'_, 'a>,
        terms: Vec<(Term, f64)>,
        is_phrase: bool,
    ) -> Result<Node> {
        let fields = Vec::from_iter(self.searched(fields).into_iter().map(|(field, column)| {
            TextField { column, weight: field.weight, stems: !field.has(Flag::NoStem) }
        }));
        self.spend((fields.len() * terms.len()).saturating_sub(1))?;
        self.query.texts.push(TextTest { fields, terms, is_phrase });
        Ok(Node::Text(self.query.texts.len() - 1))
    }

    fn word_set_test(&mut self, fields: Scope<'_, 'a>, wanted: Wanted) -> Result<Node> {
        self.query.has_word_sets = true;
        let (equal, prefixed, pattern) = match wanted {
            Wanted::Word(word) => (vec![word], Vec::new(), None),
            Wanted::Words(words) if words.len() == 1 => (words, Vec::new(), None),
            Wanted::Matching(Pattern::Prefix(start)) => (Vec::new(), vec![start], None),
            Wanted::Matching(pattern) => (Vec::new(), Vec::new(), Some(pattern)),
            Wanted::Words(_) | Wanted::Empty => {
                return Err(self.cursor.error(
                    "phrase matching is not supported in an index that an earlier release created; drop it and create it again",
                ));
            }
        };
        let test = |(_, column)| match pattern.clone() {
            Some(pattern) => Node::Tags { column, pattern },
            None => Node::Filter(Filter::Tags {
                field: column,
                equal: equal.clone(),
                prefixed: prefixed.clone(),
            }),
        };
        let parts = Vec::from_iter(self.searched(fields).into_iter().map(test));
        self.spend(parts.len().saturating_sub(1)).map(|()| Node::any(parts))
    }

    /// What follows `[MATCH`: a parameter that holds a person's words, never syntax.
    pub(super) fn full_text(&mut self, fields: Scope<'_, 'a>) -> Result<Node> {
        if self.cursor.peek() != Some(b'$') {
            return Err(self.cursor.error("expected a parameter that holds the words"));
        }
        let name = self.cursor.word(|byte| byte.is_ascii_whitespace() || byte == b']')?.bytes;
        self.substitute(&name)?;
        let text = self.lift(parameter(self.context.parameters, &name))?;
        self.cursor.expect("]")?;
        let (mut weights, language) =
            (BTreeMap::new(), self.context.definition.analysis.language());
        // The field holds only stems, in the index's language.
        if self.context.language.unwrap_or(Language::None) != language {
            let option = self.context.language.map_or("`VERBATIM`", |_| "another `LANGUAGE`");
            return self.lift(unsupported(&format!("MATCH with {option}")));
        }
        for_query_terms(text, language, |term, weight| {
            *weights.entry(term.to_vec()).or_default() += weight
        });
        self.query.asks_for_ranking = true;
        let terms = weights.into_iter().map(|(term, weight)| (Term::exact(term), weight));
        self.add_test(fields, terms.collect(), false)
    }
}
