//! The names of the files in a folder. Any other file there is a user's, and is never touched.

use std::fmt;

pub const LOCK: &str = "nearish.lock";

/// What systems and tools put in folders that are otherwise empty.
pub const LITTER: [&str; 6] =
    [".DS_Store", ".gitignore", ".gitkeep", "Thumbs.db", "desktop.ini", "lost+found"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Name {
    /// The index as it was when the log of the same number began.
    Checkpoint(u64),
    /// A checkpoint that is still being written.
    Draft(u64),
    Log(u64),
    Vectors(u64),
}

/// Leaves room to count on from any number that is read.
pub const MAX_NUMBER: u64 = 1 << 60;

impl Name {
    pub fn parse(text: &str) -> Option<Self> {
        let number = text.strip_prefix("nearish-")?.split_once('.')?.0.parse().ok()?;
        let names = [Self::Checkpoint, Self::Draft, Self::Log, Self::Vectors];
        let found = names.map(|name| name(number)).into_iter().find(|it| it.to_string() == text);
        found.filter(|_| (1..MAX_NUMBER).contains(&number))
    }
}

impl fmt::Display for Name {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let (number, kind) = match self {
            Self::Checkpoint(number) => (number, "checkpoint"),
            Self::Draft(number) => (number, "draft"),
            Self::Log(number) => (number, "log"),
            Self::Vectors(number) => (number, "vectors"),
        };
        write!(out, "nearish-{number:06}.{kind}")
    }
}
