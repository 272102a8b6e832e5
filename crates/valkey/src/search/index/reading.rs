//! How an index reads a key.

use super::Index;
use super::document::Change;
use crate::server::{Server, Stored};

impl Index {
    /// What `read` makes of a key, if it holds the type that the index is on.
    pub fn open<R>(
        &self,
        server: Server,
        key: &[u8],
        read: impl FnOnce(&Stored) -> R,
    ) -> Option<R> {
        server.open(self.db.get(), key, self.definition().source, read)
    }

    pub(super) fn read(&self, server: Server, key: Vec<u8>) -> Change {
        let attributes = self.definition().attributes.iter();
        let fields = |stored: &Stored| {
            attributes
                .map(|attribute| attribute.is_indexed().then(|| stored.get(&attribute.path))?)
                .collect()
        };
        Change { fields: self.open(server, &key, fields), key }
    }
}
