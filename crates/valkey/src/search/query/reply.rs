//! The shards' rows, merged and put in the shape that the client reads.

use std::collections::HashSet;

use super::order::SortValue;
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
        let mut rows = Vec::from_iter(answers.into_iter().flat_map(|answer| answer.rows));
        if shards > 1 {
            // A key that is moving may be on two shards.
            let (mut seen, count) = (HashSet::new(), rows.len());
            rows.sort_by(|a, b| a.distance.total_cmp(&b.distance));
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
            let mut reply = vec![Reply::count(total)];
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

    fn add_flat(&self, mut row: Row, reply: &mut Vec<Reply>) {
        let sort_key = self.shown_sort_key(&mut row);
        reply.push(Reply::Bytes(row.key));
        reply.extend(self.with_scores.then(|| Reply::text(row.score.to_string())));
        reply.extend(sort_key);
        if self.content.is_some() {
            reply.push(Reply::Array(row.content.into_iter().flatten().map(Reply::Bytes).collect()));
        }
    }

    fn as_map(&self, mut row: Row) -> Reply {
        let sort_key = self.shown_sort_key(&mut row);
        let mut pairs = vec![("id", Reply::Bytes(row.key))];
        pairs.extend(self.with_scores.then_some(("score", Reply::Double(row.score))));
        pairs.extend(sort_key.map(|key| ("sortkey", key)));
        pairs.extend(
            self.content.is_some().then_some(("extra_attributes", Reply::Pairs(row.content))),
        );
        pairs.push(("values", Reply::Array(Vec::new())));
        Reply::Map(pairs)
    }
}
