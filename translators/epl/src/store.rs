//! The forms, pictures and fonts that hosts have stored.

use std::sync::Arc;

use label::{Bitmap, Downloads};

use common::lines::SoftFont;

/// The commands of these kinds begin with these letters.
pub const FORM: char = 'F';
pub const PICTURE: char = 'G';
pub const FONT: char = 'E';

#[derive(Clone, PartialEq)]
pub enum Object {
    /// Its commands.
    Form(Arc<[u8]>),
    Picture(Arc<Bitmap>),
    Font(Arc<SoftFont>),
    /// Its download failed, so a label that needs it fails too.
    Damaged,
}

pub type Store = Downloads<Object>;

/// Names are case-sensitive.
pub fn key(kind: char, name: &[u8]) -> String {
    format!("{kind}{}", name.trim_ascii().escape_ascii())
}

/// Whether a command that deletes `name` means the object with this key.
pub fn is_meant(own_key: &str, kind: char, name: &[u8]) -> bool {
    if name == b"*" { own_key.starts_with(kind) } else { own_key == key(kind, name) }
}

/// The kind of object that a storage command or a directory query is about.
pub fn kind_of(command_name: &str) -> char {
    command_name.trim_start_matches('U').chars().next().unwrap_or(FORM)
}
