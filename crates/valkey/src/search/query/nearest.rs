//! The part of a query after `=>`: `[KNN k @field $vector …]`, and perhaps `=>{$name: value; …}`.

use nearish_core::vector::{Effort, SearchOptions};

use super::{Parameters, parameter};
use crate::search::definition::{Definition, Kind, Vector};
use crate::search::words::{Checked, Words, integer, shown, unexpected, unsupported};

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

/// Each `$name: value` of what lies between `=>{` and `}`.
pub fn attribute_pairs(text: &[u8]) -> Option<Vec<[&[u8]; 2]>> {
    let pairs = Some(text).filter(|text| text.len() <= MAX_BYTES)?.split(|&byte| byte == b';');
    let pairs = pairs.map(<[u8]>::trim_ascii).filter(|pair| !pair.is_empty()).map(|pair| {
        let mut parts = pair.strip_prefix(b"$")?.splitn(2, |&byte| byte == b':');
        Some([parts.next()?, parts.next()?].map(<[u8]>::trim_ascii))
    });
    pairs.collect()
}

/// The words of the clause, with each `$name: value` after it as two more.
fn words_of(text: &[u8]) -> Option<Vec<&[u8]>> {
    let text = Some(text).filter(|text| text.len() <= MAX_BYTES)?;
    let arrow = text.windows(2).position(|pair| pair == b"=>");
    let clause = text[..arrow.unwrap_or(text.len())].trim_ascii();
    let clause = clause.strip_prefix(b"[")?.strip_suffix(b"]")?;
    let mut words = Vec::from_iter(clause.split(u8::is_ascii_whitespace));
    if let Some(arrow) = arrow {
        let attributes = text[arrow + 2..].trim_ascii().strip_prefix(b"{")?.strip_suffix(b"}")?;
        words.extend(attribute_pairs(attributes)?.concat());
    }
    words.retain(|word| !word.is_empty());
    Some(words)
}

pub fn read_vector(definition: &Definition, field: Vector, blob: &[u8]) -> Checked<Vec<f32>> {
    let size = field.width() * definition.tables[field.table].dim;
    Some(blob).filter(|blob| blob.len() == size).and_then(|blob| field.decode(blob)).ok_or_else(
        || {
            format!(
                "query vector blob size ({}) does not match index's expected size ({size}).",
                blob.len()
            )
        },
    )
}

impl Nearest {
    pub fn parse(definition: &Definition, text: &[u8], parameters: &Parameters) -> Checked<Self> {
        const FORM: &str = "expected [KNN k @field $vector] after =>";
        let words = words_of(text).ok_or(FORM)?;
        let resolved = words.iter().map(|word| parameter(parameters, word));
        let resolved = resolved.collect::<Checked<Vec<_>>>()?;
        let ([knn, _, field, [b'$', ..], ..], [_, k, _, blob, rest @ ..]) =
            (&words[..], &resolved[..])
        else {
            return Err(FORM.into());
        };
        let name =
            field.strip_prefix(b"@").filter(|_| knn.eq_ignore_ascii_case(b"KNN")).ok_or(FORM)?;
        let name = Vec::from_iter(name.iter().copied().filter(|&byte| byte != b'\\'));
        let Some(&Kind::Vector(field)) =
            definition.attribute(&name).map(|attribute| &attribute.kind)
        else {
            return Err(format!("`{}` is not indexed as a vector field", shown(&name)));
        };
        let (table, vector) = (field.table, read_vector(definition, field, blob)?);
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
                    // The filter is applied during the search, so there are no batches.
                    "BATCHES" => {}
                    other => return unexpected(other),
                },
                "BATCH_SIZE" => _ = words.integer(&name, 1..=usize::MAX)?,
                "EPSILON" => return unsupported("`EPSILON` outside a VECTOR_RANGE"),
                _ => return unexpected(&name),
            }
        }
        Ok(nearest)
    }
}
