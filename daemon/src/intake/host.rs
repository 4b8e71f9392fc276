//! The other end of a conversation, whatever carries it.

use std::time::Duration;

use bytes::Bytes;

use super::host_order::Turn;
use super::session::is_only_immediate;
use crate::languages::Language;
use crate::scripts::Failure;
use crate::spool::Bookmark;

pub enum Received {
    Bytes(Bytes),
    Silence,
    /// The host has sent all, and may still listen.
    End,
    /// What was sent last may be cut short.
    Broken,
}

pub trait Host {
    fn receive(&mut self, wait: Duration) -> Received;

    /// A host that does not listen loses its replies, and nothing else.
    fn reply(&mut self, bytes: &[u8]);

    /// Whether the daemon is stopping.
    fn is_dismissed(&self) -> bool {
        false
    }

    /// Whether this is an abc program, which prints JScript.
    fn is_program(&self) -> bool {
        false
    }

    /// Tells a program that all which it has printed so far is on disk.
    fn all_is_stored(&mut self) {}

    /// What a script has made the bytes since the last call from. A job keeps this as its input.
    fn take_cause(&mut self) -> Option<Vec<u8>> {
        None
    }

    fn take_failure(&mut self) -> Option<Failure> {
        None
    }

    /// Of a file that is read again after a kill.
    fn bookmark(&self) -> Option<Bookmark> {
        None
    }
}

/// A job that is all there, from a host that takes no replies.
pub struct WholeFile<'a>(pub &'a [u8]);

impl Host for WholeFile<'_> {
    fn receive(&mut self, _: Duration) -> Received {
        let chunk = self.0.split_off(..self.0.len().min(64 << 10)).unwrap_or_default();
        if chunk.is_empty() { Received::End } else { Received::Bytes(Bytes::copy_from_slice(chunk)) }
    }

    fn reply(&mut self, _: &[u8]) {}
}

/// A file of a folder, some of which may be in the spool already.
pub struct DroppedFile<'a>(pub WholeFile<'a>, pub Bookmark);

impl Host for DroppedFile<'_> {
    fn receive(&mut self, wait: Duration) -> Received {
        self.0.receive(wait)
    }

    fn reply(&mut self, _: &[u8]) {}

    fn bookmark(&self) -> Option<Bookmark> {
        Some(self.1.clone())
    }
}

/// A host whose first bytes wait until its earlier connections have been read.
pub struct InTurn<'a> {
    pub host: &'a mut dyn Host,
    pub turn: &'a Turn,
}

impl Host for InTurn<'_> {
    fn receive(&mut self, wait: Duration) -> Received {
        let received = self.host.receive(wait);
        if let Received::Bytes(bytes) = &received {
            let is_immediate = |language: &Language| is_only_immediate(bytes, *language);
            self.turn.wait(|| Language::ALL.iter().any(is_immediate), || self.host.is_dismissed());
        }
        received
    }

    fn reply(&mut self, bytes: &[u8]) {
        self.host.reply(bytes);
    }

    fn is_dismissed(&self) -> bool {
        self.host.is_dismissed()
    }
}
