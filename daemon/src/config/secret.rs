//! Tokens and passwords.

use std::fmt;
use std::hint::black_box;

use serde::Deserialize;

#[derive(Clone, PartialEq, Eq, Deserialize)]
pub struct Secret(String);

impl Secret {
    pub(super) fn new(text: &str) -> Secret {
        Secret(text.to_owned())
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The time that this takes does not tell where the two differ.
    pub fn is(&self, offer: &[u8]) -> bool {
        let difference = self.0.bytes().zip(offer).fold(0, |sum, (ours, theirs)| black_box(sum | (ours ^ theirs)));
        difference == 0 && offer.len() == self.0.len()
    }
}

impl fmt::Debug for Secret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Secret")
    }
}
