//! A question to every shard, such that each key is counted once.
//!
//! Each shard says which slots it answered for. The shards answer at different moments, so if a
//! slot changed hands between them, it is missing or doubled, and all are asked again. A slot that
//! is moving key by key is answered for by its source, which also names the keys that it had. The
//! target is asked afterwards, for the rest.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use super::coverage::{Coverage, Moving, Part, checksum_of};
use super::gather::{self, Answers};
use super::post::{Manner, Request};
use crate::search::question::Reach;
use crate::search::slots::SLOTS;
use crate::search::words::Checked;
use crate::server::{NodeId, Server};

const UNSETTLED: &str = "TRYAGAIN Slots are changing hands, so the result would not be exact";
/// How long it goes on asking again, unless its timeout is shorter.
const PATIENCE: Duration = Duration::from_secs(5);
/// Later attempts leave the shards time to hear of each other.
const PROMPT_ATTEMPTS: usize = 8;

type Done = Box<dyn FnOnce(Checked<Vec<Vec<u8>>>)>;

pub struct Census {
    request: Request,
    reach: Reach,
    started: Instant,
    attempts: usize,
    done: Done,
}

pub fn start(server: Server, request: Request, reach: Reach, done: Done) {
    Census { request, reach, started: Instant::now(), attempts: 0, done }.ask(server);
}

fn parts_of(answers: Checked<Answers>) -> Checked<BTreeMap<NodeId, Part>> {
    answers?.into_iter().map(|(node, bytes)| Ok((node, Part::from_bytes(&bytes)?))).collect()
}

/// The slots whose targets must be asked too, unless the parts do not fit together. With `partial`
/// they may leave slots out.
fn fit(parts: &BTreeMap<NodeId, Part>, partial: bool) -> Option<Vec<Moving>> {
    let shards = parts.iter().map(|(node, part)| Some((node, part.coverage.as_ref()?)));
    let mut shards = shards.collect::<Option<BTreeMap<&NodeId, &Coverage>>>()?;
    shards.retain(|_, shard| shard.slots.count() > 0);
    // A primary that has been replaced may not know it yet, but the other shards do.
    let checksum = checksum_of(shards.keys().copied());
    if !partial && shards.values().any(|shard| shard.shards != checksum) {
        return None;
    }
    let (mut claims, mut open) = (vec![0u8; SLOTS], Vec::new());
    for &[first, last] in shards.values().flat_map(|shard| &shard.slots.0) {
        let range = claims.get_mut(first.into()..=last.into())?;
        range.iter_mut().for_each(|count| *count = count.saturating_add(1));
    }
    for moving in shards.values().flat_map(|shard| &shard.moving) {
        // The target is told first that a slot is its own.
        let is_taken = shards.get(&moving.target).is_some_and(|it| it.slots.has(moving.slot));
        if is_taken && moving.counted.is_empty() {
            *claims.get_mut(usize::from(moving.slot))? -= 1;
        } else {
            open.push(moving.clone());
        }
    }
    let least = u8::from(!partial);
    claims.iter().fold(true, |fits, count| fits & (least..=1).contains(count)).then_some(open)
}

impl Census {
    fn time_left(&self) -> Reach {
        self.reach.since(self.started)
    }

    fn ask(self, server: Server) {
        let manner = if self.attempts == 0 { Manner::Usual } else { Manner::AtOnce };
        gather::start(server, self.request.clone(), manner, self.time_left(), |server, answers| {
            match parts_of(answers) {
                Ok(parts) => self.take_in(server, parts),
                // The shards are not to blame for the time that earlier attempts took.
                Err(_) if self.attempts > 0 && self.time_left().timeout.is_zero() => {
                    (self.done)(Err(UNSETTLED.into()))
                }
                Err(why) => (self.done)(Err(why)),
            }
        });
    }

    fn take_in(self, server: Server, parts: BTreeMap<NodeId, Part>) {
        let Some(moving) = fit(&parts, self.reach.partial) else { return self.ask_again(server) };
        // A source that has yet to move a key may not have noticed that its slot is moving.
        let mut importing = parts.values().flat_map(|it| &it.coverage).flat_map(|it| &it.importing);
        if self.attempts == 0 && importing.any(|&slot| moving.iter().all(|it| it.slot != slot)) {
            return self.ask_again(server);
        }
        let mut answers = Vec::from_iter(parts.into_values().filter_map(|part| part.answer));
        if moving.is_empty() {
            return (self.done)(Ok(answers));
        }
        let targets = Vec::from_iter(moving.iter().map(|moving| moving.target));
        let (request, reach) = (self.request.clone(), self.time_left());
        gather::start(server, request, Manner::Arrivals(moving), reach, move |server, rest| {
            let rest = match parts_of(rest) {
                Ok(rest) => rest,
                Err(_) if self.reach.partial => BTreeMap::new(),
                Err(why) => return (self.done)(Err(why)),
            };
            let has_answered = |node| rest.get(node).is_some_and(|part| part.coverage.is_some());
            if !self.reach.partial && !targets.iter().all(has_answered) {
                return self.ask_again(server);
            }
            answers.extend(rest.into_values().filter_map(|part| part.answer));
            (self.done)(Ok(answers))
        });
    }

    fn ask_again(mut self, server: Server) {
        self.attempts += 1;
        if self.started.elapsed() > PATIENCE.min(self.reach.timeout) {
            (self.done)(Err(UNSETTLED.into()))
        } else if self.attempts < PROMPT_ATTEMPTS {
            self.ask(server)
        } else {
            gather::later(move |server| self.ask(server))
        }
    }
}
