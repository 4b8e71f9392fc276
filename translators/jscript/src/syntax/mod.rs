//! The grammar: bytes to lines and ESC commands, lines to parameters, field data to templates.

mod escape;
mod parameters;
mod scanner;
mod template;

pub use escape::Escape;
pub use parameters::{Parameters, Unit, decimal};
pub use scanner::{Item, Scanner, framed};
pub use template::{Call, Part, Template};
