//! Text and hybrid searches, at once or as a job.

use napi::bindgen_prelude::{Buffer, BufferSlice, External};
use napi_derive::napi;
use nearish_core::vector::{TextQuery, VectorIndex};

use super::{hits, search_options};
use crate::error::{Result, reading};
use crate::handle::Handle;
use crate::job::{Job, Progress};

/// With a `vector`, the search is hybrid. No `fields` stands for all that are text.
struct TextSearch {
    text: String,
    fields: Vec<u32>,
    vector: Option<Vec<f32>>,
    text_weight: f64,
    options: Vec<f64>,
    filter: Option<String>,
}

impl TextSearch {
    /// The hits as those of one query, and then the score of each (f64).
    fn answer(&self, index: &VectorIndex) -> nearish_core::Result<Vec<u8>> {
        let (options, parts) = search_options::read(index, &self.options, self.filter.as_deref())?;
        let query = TextQuery { text: self.text.as_bytes(), fields: &self.fields };
        let ranked = match &self.vector {
            Some(vector) => index.search_hybrid(&query, vector, self.text_weight, &options)?,
            None => index.search_text(&query, &options)?,
        };
        let mut out = Vec::new();
        hits::write(index, &Vec::from_iter(ranked.iter().map(|row| row.hit)), parts, &mut out)?;
        out.extend(ranked.iter().flat_map(|row| row.score.to_le_bytes()));
        Ok(out)
    }
}

#[allow(clippy::too_many_arguments, reason = "an object costs more to pass than its parts")]
#[napi(catch_unwind)]
pub fn vector_search_text(
    index: &External<Handle>,
    text: String,
    fields: Vec<u32>,
    vector: Option<&[f32]>,
    text_weight: f64,
    options: &[f64],
    filter: Option<String>,
    scratch: BufferSlice,
) -> Result<Option<Buffer>> {
    let (vector, options) = (vector.map(Vec::from), options.to_vec());
    let search = TextSearch { text, fields, vector, text_weight, options, filter };
    reading(index, |index: &VectorIndex| Ok(hits::deliver(search.answer(index)?, scratch)))
}

#[napi(catch_unwind)]
pub fn vector_search_text_job(
    index: &External<Handle>,
    text: String,
    fields: Vec<u32>,
    vector: Option<&[f32]>,
    text_weight: f64,
    options: &[f64],
    filter: Option<String>,
) -> External<Job> {
    let (vector, options, index) = (vector.map(Vec::from), options.to_vec(), index.share());
    let search = TextSearch { text, fields, vector, text_weight, options, filter };
    Job::start(move |_| index.read(|index: &VectorIndex| search.answer(index).map(Progress::Ended)))
}
