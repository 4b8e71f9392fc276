//! The parts that the readers and writers of several printer languages share.
//!
//! Nothing here knows a particular language or does I/O. How commands are spelt, what a printer's limits are and when
//! its memory is cleared are left to each language's crate.
//!
//! ```
//! use label::Bitmap;
//! use labelbridge_common::HeldPictures;
//!
//! let logo = Bitmap::from_rows(8, 1, vec![0xf0]);
//! let mut held = HeldPictures::default();
//! assert!(held.recall(&logo).is_none());
//! held.hold(logo.clone(), "LOGO".to_owned(), b"the download".to_vec());
//! assert_eq!(held.recall(&logo).unwrap().name, "LOGO");
//! ```

mod cuts;
mod event_loop;
mod finished_label;
mod guessed_size;
mod held_pictures;
mod limits;
pub mod lines;
mod stored;
mod symbols;

pub use cuts::{copies_before_cut, cut_among, is_cut_after};
pub use event_loop::{EventLoop, Interpreter};
pub use finished_label::{at_page_length, edges_in_doubt, finished};
pub use guessed_size::SizeWarning;
pub use held_pictures::{Download, HeldPictures, base_36, names_behind};
pub use limits::{is_too_large, storage_error_code};
pub use stored::Stored;
pub use symbols::{bearer_fields, function_codes, is_subset_change, may_not_fit, qr_part, solid_box};
