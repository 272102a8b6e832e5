//! What FT.CREATE says of an index. Its words are what is stored, so their meaning must not change.

use nearish_core::vector::{
    Algorithm, Effort, Field, FieldKind, IndexOptions, KeyType, Metric, Syntax,
};

use super::words::{Checked, Words, parsed, shown, unexpected, unsupported};

const MAX_PREFIXES: usize = 64;
const MAX_ATTRIBUTES: usize = 1000;
/// Each vector field holds its own copy of the other fields.
const MAX_VECTOR_FIELDS: usize = 16;
const MAX_NAME_BYTES: usize = 1024;

pub enum Kind {
    Number,
    Tag {
        separator: u8,
        case_sensitive: bool,
    },
    Text,
    /// Its table, among those of the index.
    Vector(usize),
}

pub struct Attribute {
    /// Its field in the hashes.
    pub identifier: Vec<u8>,
    /// Its name in queries.
    pub alias: String,
    pub kind: Kind,
    pub indexed: bool,
}

impl Attribute {
    /// How filters test it, if they may.
    pub fn syntax(&self) -> Option<Syntax> {
        match self.kind {
            _ if !self.indexed => None,
            Kind::Number => Some(Syntax::Number),
            Kind::Tag { case_sensitive: true, .. } => Some(Syntax::Tag),
            Kind::Tag { .. } => Some(Syntax::FoldedTag),
            Kind::Text => Some(Syntax::Text),
            Kind::Vector(_) => None,
        }
    }
}

pub struct Definition {
    pub name: Vec<u8>,
    /// Never none: the empty prefix stands for every key.
    pub prefixes: Vec<Vec<u8>>,
    pub attributes: Vec<Attribute>,
    /// One for each vector field, and a last for the documents that lack the first vector.
    pub tables: Vec<IndexOptions>,
    pub scans_at_first: bool,
}

impl Definition {
    /// `words` are those after the name.
    pub fn parse(name: &[u8], words: &[&[u8]]) -> Checked<Self> {
        let mut words = Words(words);
        let mut definition = Self {
            name: check_name(name)?.to_vec(),
            prefixes: Vec::new(),
            attributes: Vec::new(),
            tables: Vec::new(),
            scans_at_first: true,
        };
        definition.read_options(&mut words)?;
        if definition.prefixes.is_empty() {
            definition.prefixes.push(Vec::new());
        }
        while let Ok(identifier) = words.value("SCHEMA") {
            let attribute = definition.read_attribute(identifier, &mut words).map_err(|why| {
                format!("Invalid field type for field `{}`: {why}", shown(identifier))
            })?;
            if definition.attribute(attribute.alias.as_bytes()).is_some() {
                return Err(format!("Duplicate field in schema - {}", attribute.alias));
            }
            definition.attributes.push(attribute);
            if definition.attributes.len() > MAX_ATTRIBUTES
                || definition.tables.len() > MAX_VECTOR_FIELDS
            {
                return Err(format!(
                    "An index has at most {MAX_ATTRIBUTES} attributes, and {MAX_VECTOR_FIELDS} of them vectors"
                ));
            }
        }
        if definition.attributes.is_empty() {
            return Err("Index schema must have at least one attribute".into());
        }
        definition.tables.push(IndexOptions {
            algorithm: Algorithm::Flat,
            metric: Metric::L2,
            ..IndexOptions::new(1)
        });
        let fields = Vec::from_iter(definition.filterable().map(|(attribute, syntax)| Field {
            name: attribute.alias.clone(),
            kind: if syntax == Syntax::Number { FieldKind::Number } else { FieldKind::Tag },
        }));
        for table in &mut definition.tables {
            (table.fields, table.key_type) = (fields.clone(), KeyType::Bytes);
            table.check().map_err(|error| error.message)?;
        }
        Ok(definition)
    }

    pub fn covers(&self, key: &[u8]) -> bool {
        self.prefixes.iter().any(|prefix| key.starts_with(prefix))
    }

    pub fn attribute(&self, alias: &[u8]) -> Option<&Attribute> {
        self.attributes.iter().find(|attribute| attribute.alias.as_bytes() == alias)
    }

    /// The attributes that are the fields of each table, in their order.
    pub fn filterable(&self) -> impl Iterator<Item = (&Attribute, Syntax)> {
        self.attributes.iter().filter_map(|attribute| Some((attribute, attribute.syntax()?)))
    }

    fn read_options(&mut self, words: &mut Words) -> Checked<()> {
        loop {
            let keyword = words.keyword().ok_or("Missing argument `SCHEMA`")?;
            match &*keyword {
                "SCHEMA" => return Ok(()),
                "ON" => match &*words.choice("ON")? {
                    "HASH" => {}
                    other => return unsupported(&format!("`ON {other}`")),
                },
                "PREFIX" => {
                    let prefixes = words.counted("PREFIX", MAX_PREFIXES)?.iter();
                    self.prefixes = prefixes
                        .map(|prefix| check_name(prefix).map(<[u8]>::to_vec))
                        .collect::<Checked<_>>()?;
                }
                "SKIPINITIALSCAN" => self.scans_at_first = false,
                // Each of these asks for less than is done anyway.
                "NOSTEM" | "NOSTOPWORDS" | "NOOFFSETS" | "NOHL" | "NOFREQS" | "MAXTEXTFIELDS" => {}
                "STOPWORDS" if words.eat("0") => {}
                "SCORE" if is_one(words.value("SCORE")?) => {}
                "SCORE" | "SCORE_FIELD" => return unsupported(&format!("Ranking (`{keyword}`)")),
                "LANGUAGE" | "LANGUAGE_FIELD" | "MINSTEMSIZE" => {
                    return unsupported(&format!("Stemming (`{keyword}`)"));
                }
                "STOPWORDS" | "FILTER" | "PAYLOAD_FIELD" | "TEMPORARY" | "NOFIELDS"
                | "WITHOFFSETS" | "PUNCTUATION" => {
                    return unsupported(&format!("The parameter `{keyword}`"));
                }
                _ => return Err(format!("Unexpected parameter `{keyword}`, expecting `SCHEMA`")),
            }
        }
    }

    fn read_attribute(&mut self, identifier: &[u8], words: &mut Words) -> Checked<Attribute> {
        let alias = if words.eat("AS") { words.value("AS")? } else { identifier };
        let alias =
            str::from_utf8(check_name(alias)?).map_err(|_| "Its name must be UTF-8")?.to_owned();
        let mut kind = match &*words.choice("its type")? {
            "NUMERIC" => Kind::Number,
            "TAG" => Kind::Tag { separator: b',', case_sensitive: false },
            "TEXT" => Kind::Text,
            "VECTOR" => {
                self.tables.push(read_vector(words)?);
                Kind::Vector(self.tables.len() - 1)
            }
            other => return unsupported(&format!("The type `{other}`")),
        };
        let mut indexed = true;
        loop {
            match &mut kind {
                _ if ["SORTABLE", "UNF", "INDEXMISSING"].iter().any(|flag| words.eat(flag)) => {}
                Kind::Number | Kind::Tag { .. } | Kind::Text if words.eat("NOINDEX") => {
                    indexed = false
                }
                Kind::Tag { case_sensitive, .. } if words.eat("CASESENSITIVE") => {
                    *case_sensitive = true
                }
                Kind::Tag { separator, .. } if words.eat("SEPARATOR") => {
                    match words.value("SEPARATOR")? {
                        &[byte] => *separator = byte,
                        _ => return Err("The separator must be one byte".into()),
                    }
                }
                Kind::Text if words.eat("NOSTEM") || words.eat("NOSUFFIXTRIE") => {}
                Kind::Text if words.eat("WEIGHT") => {
                    if !is_one(words.value("WEIGHT")?) {
                        return unsupported("Ranking (`WEIGHT` other than 1)");
                    }
                }
                _ => break,
            }
        }
        match ["PHONETIC", "WITHSUFFIXTRIE", "INDEXEMPTY"].iter().find(|flag| words.eat(flag)) {
            Some(flag) => unsupported(&format!("`{flag}`")),
            None => {
                Ok(Attribute { identifier: check_name(identifier)?.to_vec(), alias, kind, indexed })
            }
        }
    }
}

fn is_one(word: &[u8]) -> bool {
    parsed(word) == Some(1.0)
}

fn check_name(name: &[u8]) -> Checked<&[u8]> {
    if name.len() <= MAX_NAME_BYTES {
        Ok(name)
    } else {
        Err(format!("A name or a prefix has at most {MAX_NAME_BYTES} bytes"))
    }
}

fn read_vector(words: &mut Words) -> Checked<IndexOptions> {
    let algorithm = match &*words.choice("VECTOR")? {
        "HNSW" => Algorithm::Hnsw,
        "FLAT" => Algorithm::Flat,
        other => return unsupported(&format!("The algorithm `{other}`")),
    };
    let mut words = Words(words.counted("VECTOR", 64)?);
    let (mut options, mut typed, mut metric) =
        (IndexOptions { algorithm, ..IndexOptions::new(0) }, false, None);
    while let Some(name) = words.keyword() {
        match &*name {
            "TYPE" => match &*words.choice(&name)? {
                "FLOAT32" => typed = true,
                other => return unsupported(&format!("`TYPE {other}`")),
            },
            "DISTANCE_METRIC" => {
                let given = words.choice(&name)?;
                let known = METRICS.iter().find(|(known, _)| *known == given);
                metric =
                    Some(known.ok_or(format!("`DISTANCE_METRIC {given}` is not supported"))?.1);
            }
            "DIM" => options.dim = words.integer(&name, 1..=65_536)?,
            "M" => options.m = words.integer(&name, 2..=256)?,
            "EF_CONSTRUCTION" => options.ef_construction = words.integer(&name, 1..=4096)?,
            "EF_RUNTIME" => options.ef = Effort::Fixed(words.integer(&name, 1..=1_000_000)?),
            // An index grows as it must.
            "INITIAL_CAP" | "BLOCK_SIZE" => _ = words.integer(&name, 0..=1 << 40)?,
            _ => return unexpected(&name),
        }
    }
    options.metric = metric.ok_or("Missing DISTANCE_METRIC parameter.")?;
    match (options.dim, typed) {
        (0, _) => Err("Missing dimensions parameter.".into()),
        (_, false) => Err("Missing vector TYPE parameter.".into()),
        _ => Ok(options),
    }
}

pub const METRICS: [(&str, Metric); 3] =
    [("L2", Metric::L2), ("IP", Metric::Ip), ("COSINE", Metric::Cosine)];
