//! What has to be found in commands that wait for a printer.

use label::Input;

use crate::syntax::{Item, items};

/// Changes the one `Q` of the commands, unless it counts cuts or a cut depends on it.
pub fn with_copies(label: &[u8], copies: u64) -> Option<Vec<u8>> {
    let commands = items(label).filter_map(|item| if let Item::Command(command) = item { Some(command) } else { None });
    let is_grouping = |name, parameters: &[u8]| {
        matches!(name, "~" | "\0") || (matches!(name, "~A" | "CT") && !matches!(parameters, b"0" | b"1"))
    };
    let found: Vec<_> =
        commands.filter(|command| command.name == "Q" || is_grouping(command.name, &command.parameters)).collect();
    let [quantity] = &found[..] else { return None };
    let (before, rest) = label.split_at_checked(Input::place_in(label, quantity.position) + 2)?;
    let after = rest.strip_prefix(&quantity.parameters[..]).filter(|_| quantity.name == "Q")?;
    Some([before, copies.to_string().as_bytes(), after].concat())
}

/// A job that sets something up is answered too, with ACK.
pub fn only_asks(commands: &[u8]) -> Option<bool> {
    Some(!items(commands).any(|item| matches!(item, Item::Command(_))))
}
