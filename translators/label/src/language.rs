//! How a language's crate describes itself to a program that speaks several.

use crate::{Environment, Ledger, Reader, Remote, Resolution, Storage, Target, Transfer, Writer};

/// All that a program needs to know of a printer language. Each language's crate exports one, as `LANGUAGE`.
pub struct LanguageDescription {
    /// As in flags and configurations, such as `zpl`.
    pub name: &'static str,
    /// As in sentences, such as `ZPL`.
    pub title: &'static str,
    /// The print head that most streams in this language are written for.
    pub usual_resolution: Resolution,
    pub reader: fn(Environment) -> Box<dyn Reader>,
    pub writer: fn(Target) -> Box<dyn Writer>,
    pub remote: Remote,
    pub transfer: Transfer,
    /// A short job that prints a label, for a person to start from.
    pub sample: &'static [u8],
    /// Whether the bytes begin with a command that is known by its first few bytes. More may follow, or not.
    pub recognise_prefix: fn(bytes: &[u8], before: Preceding) -> Confidence,
    /// Whether the text is a command. It is asked when no language knows the prefix. The text ends before a line end,
    /// in which case `is_whole` holds, or before a character that begins a command in some language.
    pub recognise_line: fn(line: &[u8], is_whole: bool, before: Preceding) -> Confidence,
    /// What an unknown printer is asked, to find out whether it speaks this language.
    pub questions: &'static [Question],
    /// Whether hosts poll after a job until they have seen the printer busy.
    pub hosts_wait_to_see_it_busy: bool,
    /// Whether jobs give their size in dots, from which a reader may tell their resolution.
    pub states_size_in_dots: bool,
    /// Whether the writer's output says how large a label is. If not, it reads back right only on the same media.
    pub states_label_size: bool,
    /// The commands at which a listing starts a new row, where a whole label is often on one line.
    pub row_starts: &'static [&'static [u8]],
    /// Takes the data of a host's last label out of its ledger, and leaves what that host may still build labels on.
    pub expire_labels: fn(&mut Ledger),
    /// The job that a printer with this storage runs when it is switched on.
    pub start_up_job: fn(&dyn Storage) -> Option<&'static [u8]>,
}

/// Asks for a printer's status, which changes nothing in a printer of that language.
#[derive(Clone, Copy)]
pub struct Question {
    /// Its place among the questions of all languages. A printer hears those before its own, and none after it.
    pub turn: u8,
    /// A whole line, so that nothing of it is left in front of the next job. A semicolon makes it a comment in JScript
    /// and EPL2, while the queries act wherever they stand.
    pub line: &'static [u8],
    /// How sure it is that `reply`, which is all that has come since this question, answers it.
    pub recognise: fn(reply: &[u8]) -> Confidence,
    /// Why a printer that answers it cannot be driven, and the cure.
    pub objection: Option<&'static str>,
}

/// What a stream has brought before the bytes that a language is asked about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Preceding {
    Nothing,
    /// No job, but text that is no language's command. Only the clear start of a label should count behind it.
    Text,
    /// A job in the language that is asked.
    OwnJob,
    /// A job in another language.
    OtherJob,
}

/// How sure a language is that some bytes begin a job of its own. A later answer outweighs an earlier one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Confidence {
    No,
    /// More bytes would tell.
    Undecided,
    /// It is a command, but jobs seldom begin with it.
    Possible,
    /// Jobs begin with it, but it may be a command of another language too.
    Likely,
    /// Only after its own job: this may be one more of its commands, so it takes certainty to change the language.
    Continues,
    Certain,
}

impl Confidence {
    pub fn certain_if(holds: bool) -> Confidence {
        if holds { Confidence::Certain } else { Confidence::No }
    }
}
