//! What a job can reach outside its own bytes: the memory card, the clock and databases.

mod card;
mod clock;
mod databases;

pub use card::Card;
pub use clock::SystemClock;
pub use databases::SqlDatabases;
