//! How an index reads a key.

use super::Index;
use super::document::Change;
use crate::server::{Server, Source, Stored};

impl Index {
    /// What `read` makes of a key, if it holds the type that the index is on.
    pub fn open<R>(
        &self,
        server: Server,
        key: &[u8],
        read: impl FnOnce(&Stored) -> R,
    ) -> Option<R> {
        server.open(self.db.get(), key, Source::Hash, read)
    }

    pub(super) fn read(&self, server: Server, key: Vec<u8>) -> Change {
        let attributes = self.definition().attributes.iter();
        let fields = |stored: &Stored| {
            attributes
                .map(|attribute| attribute.indexed.then(|| stored.get(&attribute.identifier))?)
                .collect()
        };
        Change { fields: self.open(server, &key, fields), key }
    }
}
