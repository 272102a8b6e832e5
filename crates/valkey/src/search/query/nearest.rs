//! The part of a query after `=>`: `[KNN k @field $vector …]`, and perhaps `=>{$name: value; …}`.

use nearish_core::vector::{Effort, SearchOptions, quoted_tag_len};

use crate::search::definition::{Definition, Kind};
use crate::search::index::floats;
use crate::search::words::{Checked, Words, integer, shown, unexpected};

pub const MAX_ROWS: usize = 100_000;
/// Room for every option, and a bound on the work of refusing more.
const MAX_BYTES: usize = 8192;

pub struct Nearest {
    pub table: usize,
    pub vector: Vec<f32>,
    pub options: SearchOptions,
    /// The name that distances go by.
    pub alias: Vec<u8>,
}

/// The filter, and what follows the first `=>` that is neither escaped nor within a tag.
pub fn split(query: &[u8]) -> (&[u8], Option<&[u8]>) {
    let (mut at, mut in_tag) = (0, false);
    while at < query.len() {
        match query[at..] {
            [b'\\', ..] => at += 1,
            [b'}', ..] => in_tag = false,
            [b'{', ..] if !in_tag => (at, in_tag) = (at + quoted_tag_len(&query[at + 1..]), true),
            [b'|', ..] if in_tag => at += quoted_tag_len(&query[at + 1..]),
            [b'=', b'>', ..] if !in_tag => return (&query[..at], Some(&query[at + 2..])),
            _ => {}
        }
        at += 1;
    }
    (query, None)
}

/// The words of the clause, with each `$name: value` after it as two more.
fn words_of(text: &[u8]) -> Option<Vec<&[u8]>> {
    let (clause, attributes) = split(Some(text).filter(|text| text.len() <= MAX_BYTES)?);
    let clause = clause.trim_ascii().strip_prefix(b"[")?.strip_suffix(b"]")?;
    let mut words = Vec::from_iter(clause.split(u8::is_ascii_whitespace));
    if let Some(attributes) = attributes {
        let attributes = attributes.trim_ascii().strip_prefix(b"{")?.strip_suffix(b"}")?;
        for pair in attributes
            .split(|&byte| byte == b';')
            .map(<[u8]>::trim_ascii)
            .filter(|pair| !pair.is_empty())
        {
            words.extend(
                pair.strip_prefix(b"$")?.splitn(2, |&byte| byte == b':').map(<[u8]>::trim_ascii),
            );
        }
    }
    words.retain(|word| !word.is_empty());
    Some(words)
}

impl Nearest {
    pub fn parse(definition: &Definition, text: &[u8], parameters: &[[&[u8]; 2]]) -> Checked<Self> {
        const FORM: &str = "expected [KNN k @field $vector] after =>";
        let words = words_of(text).ok_or(FORM)?;
        let resolved = words.iter().map(|&word| match word.strip_prefix(b"$") {
            Some(name) => parameters
                .iter()
                .find(|[known, _]| *known == name)
                .map(|[_, value]| *value)
                .ok_or_else(|| format!("Parameter `{}` not found.", shown(name))),
            None => Ok(word),
        });
        let resolved = resolved.collect::<Checked<Vec<_>>>()?;
        let ([knn, _, field, [b'$', ..], ..], [_, k, _, blob, rest @ ..]) =
            (&words[..], &resolved[..])
        else {
            return Err(FORM.into());
        };
        let name =
            field.strip_prefix(b"@").filter(|_| knn.eq_ignore_ascii_case(b"KNN")).ok_or(FORM)?;
        let name = Vec::from_iter(name.iter().copied().filter(|&byte| byte != b'\\'));
        let Some(&Kind::Vector(table)) =
            definition.attribute(&name).map(|attribute| &attribute.kind)
        else {
            return Err(format!("`{}` is not indexed as a vector field", shown(&name)));
        };
        let size = 4 * definition.tables[table].dim;
        let vector = Some(blob)
            .filter(|blob| blob.len() == size)
            .and_then(|blob| floats(blob))
            .ok_or_else(|| {
                format!(
                    "query vector blob size ({}) does not match index's expected size ({size}).",
                    blob.len()
                )
            })?;
        let options = SearchOptions::new(integer("KNN", k, 0..=MAX_ROWS)?);
        let mut nearest =
            Self { table, vector, options, alias: [b"__", &name[..], b"_score"].concat() };
        let mut words = Words(rest);
        while let Some(name) = words.keyword() {
            match &*name {
                "AS" | "YIELD_DISTANCE_AS" => nearest.alias = words.value(&name)?.to_vec(),
                "EF_RUNTIME" => {
                    nearest.options.ef = Some(Effort::Fixed(words.integer(&name, 1..=1_000_000)?))
                }
                "HYBRID_POLICY" => match &*words.choice(&name)? {
                    "ADHOC_BF" => nearest.options.exact = true,
                    "BATCHES" => {}
                    other => return unexpected(other),
                },
                _ => return unexpected(&name),
            }
        }
        Ok(nearest)
    }
}
