//! What languages share that place fields by dots, one command at a time, as EPL2 and TSPL do.
//!
//! A reader cuts its stream with a [`Scanner`], draws into an [`ImageBuffer`] and gives labels through an [`Output`].
//! A writer is a [`LineWriter`] with a [`Dialect`].

mod buffer;
mod characters;
mod fonts;
mod layout_notes;
mod lettering;
mod linear;
mod matrix;
mod numbers;
mod output;
mod place;
mod scanner;
mod soft_font;
mod stray;
mod writer;

pub use buffer::ImageBuffer;
pub use characters::{CharacterSet, NATIONAL_SETS};
pub use fonts::{CellFont, eltron_fonts};
pub use layout_notes::{start_layout, store_layout};
pub use lettering::Lettering;
pub use linear::{Bars, Linear};
pub use matrix::{
    Pdf417Box, aztec_flags, carrier_fields, carrier_message, pdf417_security, qr_level, qr_segments, square_code,
    symbol_field,
};
pub use numbers::{DIGITS, HEX_DIGITS, count_on, hex_bytes, in_hex, number};
pub use output::{Output, Portion, darkness_of_density, density_of_darkness};
pub use place::{MOST_DOTS, Place};
pub use scanner::{Framer, Scanner, Statement, Step, pass_wrapper, statements};
pub use soft_font::SoftFont;
pub use stray::StrayText;
pub use writer::{
    Batch, Command, Dialect, Drawing, LineWriter, MOST_PICTURE_BYTES, NativeBars, Pictures, Reason, Traits,
    UNPROVEN_FONT, cuts_with_each_label, has_certain_size, is_plain_character, padded, printable, runs_of, scaled_like,
    text_corner, unturned_corner,
};
