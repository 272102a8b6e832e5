//! The shards' rows, merged and put in the shape that the client reads.

use std::collections::HashSet;
use std::sync::Arc;

use super::content::printed;
use super::order::{SortValue, nearest_first};
use super::{Row, Rows, Search};
use crate::search::shape::Shape;
use crate::server::Reply;

fn sort_key(value: Option<SortValue>) -> Reply {
    match value {
        Some(SortValue::Number(number)) => Reply::text(format!("#{number}")),
        Some(SortValue::Text(text)) => Reply::Bytes([b"$", &text[..]].concat()),
        None => Reply::Nil,
    }
}

impl Search {
    pub(super) fn merged(&self, answers: Vec<Rows>, shape: Shape) -> Reply {
        let (mut total, shards) =
            (answers.iter().map(|answer| answer.total).sum::<u64>(), answers.len());
        let mut lists = answers.into_iter().map(|answer| answer.rows);
        let mut rows = lists.next().unwrap_or_default();
        rows.extend(lists.flatten());
        if shards > 1 {
            // A key that is moving may be on two shards.
            let (mut seen, count) = (HashSet::new(), rows.len());
            if self.nearest.is_some() {
                rows.sort_by(|a, b| nearest_first((a.distance, &a.key), (b.distance, &b.key)));
            }
            rows.retain(|row| seen.insert(row.key.clone()));
            total = total.saturating_sub((count - rows.len()) as u64);
        }
        if let Some(nearest) = &self.nearest {
            total = total.min(nearest.options.k as u64);
            rows.truncate(nearest.options.k);
        }
        self.sort(&mut rows);
        let page = rows.into_iter().take(self.page.end).skip(self.page.start);
        if !matches!(shape, Shape::Maps | Shape::MapsWithFlatDefinition) {
            let mut reply = Vec::with_capacity(1 + 2 * page.len());
            reply.push(Reply::count(total));
            page.for_each(|row| self.add_flat(row, &mut reply));
            return Reply::Array(reply);
        }
        Reply::Map(vec![
            ("attributes", Reply::Array(Vec::new())),
            ("total_results", Reply::count(total)),
            ("format", Reply::text("STRING")),
            ("results", Reply::Array(page.map(|row| self.as_map(row)).collect())),
            ("warning", Reply::Array(Vec::new())),
        ])
    }

    fn shown_sort_key(&self, row: &mut Row) -> Option<Reply> {
        self.with_sort_keys.then(|| sort_key(row.sorted_by.take().filter(|_| self.order.is_chosen)))
    }

    /// Each name and then its value, unless the search has NOCONTENT.
    fn shown_content(&self, row: &mut Row) -> Option<Vec<Reply>> {
        let names = self.content.as_ref()?.names();
        let mut content = Vec::with_capacity(2 * (row.values.len() + row.whole.len()));
        for (name, value) in names.zip(&mut row.values) {
            if let Some(value) = value.take() {
                content.extend([Reply::Shared(Arc::clone(name)), Reply::Bytes(value)]);
            }
        }
        content.extend(row.whole.drain(..).flatten().map(Reply::Bytes));
        Some(content)
    }

    fn add_flat(&self, mut row: Row, reply: &mut Vec<Reply>) {
        let (sort_key, content) = (self.shown_sort_key(&mut row), self.shown_content(&mut row));
        reply.push(Reply::Bytes(row.key));
        reply.extend(self.with_scores.then(|| Reply::Bytes(printed(row.score))));
        reply.extend(sort_key);
        reply.extend(content.map(Reply::Array));
    }

    fn as_map(&self, mut row: Row) -> Reply {
        let (sort_key, content) = (self.shown_sort_key(&mut row), self.shown_content(&mut row));
        let mut pairs = Vec::with_capacity(5);
        pairs.push(("id", Reply::Bytes(row.key)));
        pairs.extend(self.with_scores.then_some(("score", Reply::Double(row.score))));
        pairs.extend(sort_key.map(|key| ("sortkey", key)));
        pairs.extend(content.map(|content| ("extra_attributes", Reply::Pairs(content))));
        pairs.push(("values", Reply::Array(Vec::new())));
        Reply::Map(pairs)
    }
}
