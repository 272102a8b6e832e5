//! Messages between nodes. They come at any time, even during a script or a load, so they wait here
//! for the end of the event loop's turn.

use borsh::{BorshDeserialize, BorshSerialize};
use parking_lot::Mutex;

use super::coverage::Moving;
use crate::search::catalog::Record;
use crate::search::topology;
use crate::search::words::Checked;
use crate::server::{NodeId, Server, wake};

/// A node ignores a message that it cannot read, so a change of layout must be a new variant.
#[derive(BorshSerialize, BorshDeserialize)]
pub enum Message {
    Request {
        id: u64,
        request: Request,
    },
    Answer {
        id: u64,
        answer: Checked<Vec<u8>>,
    },
    /// Of the sender's records.
    Checksum(u64),
    Records(Vec<Record>),
    /// A request in any but the usual manner.
    FurtherRequest {
        id: u64,
        request: Request,
        manner: Manner,
    },
}

#[derive(Clone, BorshSerialize, BorshDeserialize)]
pub enum Manner {
    Usual,
    /// On the main thread, so that all shards answer at nearly the same moment, and from a new
    /// reading of the slots.
    AtOnce,
    /// Only for the keys that have come from the sources of these slots.
    Arrivals(Vec<Moving>),
}

#[derive(Clone, BorshSerialize, BorshDeserialize)]
pub struct Request {
    /// The index as the sender has it.
    pub record: Record,
    pub user: Vec<u8>,
    pub task: Task,
}

#[derive(Clone, BorshSerialize, BorshDeserialize)]
pub enum Task {
    Adopt,
    /// Adopt a record that drops an index, and delete its documents.
    DropDocuments,
    /// These two have the words of their command after the index's name.
    Search(Vec<Vec<u8>>),
    Describe(Vec<Vec<u8>>),
}

pub enum Item {
    Message(NodeId, Message),
    /// Left by another thread.
    Work(Box<dyn FnOnce(Server) + Send>),
}

static INBOX: Mutex<Vec<Item>> = Mutex::new(Vec::new());

pub fn receive(sender: NodeId, bytes: &[u8]) {
    INBOX.lock().extend(borsh::from_slice(bytes).map(|message| Item::Message(sender, message)));
}

/// From any thread.
pub fn on_main_thread(work: impl FnOnce(Server) + Send + 'static) {
    INBOX.lock().push(Item::Work(Box::new(work)));
    wake();
}

pub fn take() -> Vec<Item> {
    std::mem::take(&mut INBOX.lock())
}

pub fn send(server: Server, target: NodeId, message: Message) {
    if topology::nodes(server).iter().any(|node| node.is_myself && node.id == target) {
        INBOX.lock().push(Item::Message(target, message));
    } else if let Ok(bytes) = borsh::to_vec(&message) {
        server.send(&target, &bytes);
    }
}
