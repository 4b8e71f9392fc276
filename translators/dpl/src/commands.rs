//! Every documented command: where it ends, and what the reader does with it.

/// The four sets of commands, and the records that make up a format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    Immediate,
    System,
    Format,
    /// The escape sequences of PCL that download a bitmap font.
    Escape,
    Record,
}

/// Hosts leave out the line end after commands of a fixed length.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arguments {
    Nothing,
    /// Up to this many.
    Digits(usize),
    /// Four digits, or five on newer printers.
    Quantity,
    Characters(usize),
    /// Letters, each with a sign.
    Switches,
    Line,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    Query,
    Control,
    Setup,
    Storage,
    Font,
    Printing,
    Format,
    /// It tunes or tests a Datamax's own hardware, and changes no label.
    NoEffect,
    /// A Datamax would print or answer something that we do not, so it gives a warning.
    Unsupported,
}

use Arguments::{Characters, Digits, Line, Nothing, Quantity, Switches};

const COMMANDS: &[(Level, Family, Arguments, &str)] = &[
    (Level::Immediate, Family::Query, Nothing, "A a E e F"),
    (Level::Immediate, Family::Control, Nothing, "# * B C"),
    (Level::Immediate, Family::NoEffect, Nothing, "D"),
    (Level::System, Family::Query, Nothing, "B k v KQ"),
    (Level::System, Family::Query, Characters(1), "W"),
    (Level::System, Family::Control, Nothing, "F o"),
    (Level::System, Family::Setup, Nothing, "a e m n r"),
    (Level::System, Family::Setup, Digits(4), "c"),
    (Level::System, Family::Setup, Digits(16), "A"),
    (Level::System, Family::Setup, Characters(1), "V"),
    (Level::System, Family::Setup, Characters(3), "y"),
    (Level::System, Family::Setup, Line, "Kc KE KI KZ"),
    (Level::System, Family::Storage, Nothing, "Q"),
    (Level::System, Family::Storage, Characters(1), "q X"),
    (Level::System, Family::Storage, Line, "I i x"),
    (Level::System, Family::Printing, Nothing, "G L"),
    (Level::System, Family::Printing, Quantity, "E"),
    (Level::System, Family::Printing, Line, "U"),
    (Level::System, Family::NoEffect, Nothing, "d j s"),
    (Level::System, Family::NoEffect, Digits(4), "f M O Kf"),
    (Level::System, Family::NoEffect, Characters(1), "S"),
    (Level::System, Family::NoEffect, Line, "z"),
    // Citizen's additions, which set up its mechanism.
    (Level::System, Family::NoEffect, Line, "ESC"),
    (Level::System, Family::Unsupported, Nothing, "J P T Y Z KC"),
    (Level::System, Family::Unsupported, Line, "KD"),
    (Level::Format, Family::Printing, Nothing, "E X"),
    (Level::Format, Family::Printing, Line, "r s"),
    (Level::Format, Family::Setup, Nothing, "m n"),
    (Level::Format, Family::Setup, Digits(2), "H"),
    (Level::Format, Family::Setup, Characters(1), "P"),
    (Level::Format, Family::Setup, Characters(3), "y"),
    (Level::Format, Family::Format, Nothing, "G M z"),
    (Level::Format, Family::Format, Digits(1), "A"),
    (Level::Format, Family::Format, Digits(2), "B c D ^"),
    (Level::Format, Family::Format, Digits(4), ": C R"),
    (Level::Format, Family::Format, Quantity, "Q"),
    (Level::Format, Family::Format, Characters(1), "J"),
    (Level::Format, Family::Format, Characters(2), "T"),
    (Level::Format, Family::Format, Switches, "F"),
    (Level::Format, Family::Format, Line, "t + - > < ( )"),
    (Level::Format, Family::NoEffect, Nothing, "U"),
    (Level::Format, Family::NoEffect, Characters(1), "p S"),
    (Level::Escape, Family::Font, Nothing, "*cD *cE )sW (sW"),
    (Level::Escape, Family::NoEffect, Nothing, "*cF"),
];

pub fn look_up(level: Level, name: &[u8]) -> Option<(Family, Arguments)> {
    let mut rows = COMMANDS.iter().filter(|row| row.0 == level);
    rows.find(|row| row.3.split(' ').any(|known| known.as_bytes() == name)).map(|row| (row.1, row.2))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_manual_lists_what_the_table_holds() {
        let manual = include_str!("../../../docs/dpl.md");
        let support = |family| match family {
            Family::NoEffect => 1,
            Family::Unsupported => 2,
            _ => 0,
        };
        for (level, title) in
            [(Level::Immediate, "SOH"), (Level::System, "STX"), (Level::Format, "Format"), (Level::Escape, "ESC")]
        {
            let cell = |column| {
                let rows = COMMANDS.iter().filter(|row| row.0 == level && support(row.1) == column);
                let mut names: Vec<&str> = rows.flat_map(|row| row.3.split(' ')).collect();
                names.sort_unstable();
                if names.is_empty() { "none".to_owned() } else { format!("`{}`", names.join(" ")) }
            };
            let row = format!("| {title} | {} | {} | {} |", cell(0), cell(1), cell(2));
            assert!(manual.contains(&row), "docs/dpl.md lacks\n{row}");
        }
    }
}
