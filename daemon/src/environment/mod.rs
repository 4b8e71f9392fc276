//! What a job can reach outside its own bytes: the memory card, the clock and databases.

mod card;
mod card_copy;
mod clock;
mod databases;
mod placeholders;

pub use card::Card;
pub use card_copy::CardCopy;
pub use clock::SystemClock;
pub use databases::SqlDatabases;
pub use placeholders::Placeholders;
