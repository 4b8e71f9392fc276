//! Tokens and passwords.

use std::fmt;

use serde::Deserialize;
use subtle::ConstantTimeEq;

#[derive(Clone, PartialEq, Eq, Deserialize)]
pub struct Secret(String);

impl Secret {
    pub(super) fn new(text: &str) -> Secret {
        Secret(text.to_owned())
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// For working out a digest.
    pub fn bytes(&self) -> &[u8] {
        self.0.as_bytes()
    }

    /// The time that this takes does not tell where the two differ.
    pub fn is(&self, offer: &[u8]) -> bool {
        self.0.as_bytes().ct_eq(offer).into()
    }
}

impl fmt::Debug for Secret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Secret")
    }
}
