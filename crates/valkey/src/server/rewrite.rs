//! Data of ours in an AOF that is rewritten without an RDB preamble.
//!
//! The server then asks a module only about keys of its own types. A command that is logged after
//! the fork would not do: a paused server logs nothing, and one with `appendonly no` has no log. So
//! the child process adds our commands to the end of its file, before the parent puts it to use.

use std::ffi::CStr;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::Listener;

/// Whether this process is rewriting the AOF, and has not been asked for its part of an RDB.
pub(super) static IS_OWED: AtomicBool = AtomicBool::new(false);

/// The file that is being written.
pub struct Rewrite(BufWriter<File>);

impl Rewrite {
    pub fn write(&mut self, command: &CStr, words: &[&[u8]]) -> io::Result<()> {
        write!(self.0, "*{}\r\n", words.len() + 1)?;
        [command.to_bytes()].iter().chain(words).try_for_each(|word| {
            write!(self.0, "${}\r\n", word.len())?;
            self.0.write_all(word)?;
            self.0.write_all(b"\r\n")
        })
    }
}

/// To be called when a save has ended.
pub(super) fn complete<L: Listener>() -> io::Result<()> {
    if !IS_OWED.swap(false, Relaxed) || !L::has_data() {
        return Ok(());
    }
    // Under this name, in the server's `dir`, Redis and Valkey hand the file to the parent.
    let name = format!("temp-rewriteaof-bg-{}.aof", std::process::id());
    let mut file = Rewrite(BufWriter::new(File::options().append(true).open(name)?));
    L::rewrite(&mut file)?;
    file.0.into_inner()?.sync_all()
}
