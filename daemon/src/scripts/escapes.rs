//! The ESC commands that a printer takes out of a host's stream before a program sees it.

const ESC: u8 = 0x1b;
/// These end the program.
const STOPS: [&[u8]; 2] = [b"\x1bt", b"\x1b!\x1b!"];
const OTHERS: [&[u8]; 13] = [
    b"\x1b?",
    b"\x1ba",
    b"\x1bc",
    b"\x1bf",
    b"\x1bi",
    b"\x1bj",
    b"\x1bl",
    b"\x1bp0",
    b"\x1bp1",
    b"\x1bs",
    b"\x1bxout",
    b"\x1by",
    b"\x1bz",
];

#[derive(Default)]
pub struct Sorted<'a> {
    pub data: Vec<u8>,
    pub commands: Vec<u8>,
    /// What follows the command that ends the program, if there is one.
    pub after_stop: Option<&'a [u8]>,
}

/// While the program is bypassed, all is for the reader and keeps its order.
pub fn sort(mut bytes: &[u8], is_bypassed: bool) -> Sorted<'_> {
    let mut sorted = Sorted::default();
    while !bytes.is_empty() {
        let among = |commands: &[&'static [u8]]| commands.iter().copied().find(|command| bytes.starts_with(command));
        if let Some(stop) = among(&STOPS) {
            let before = if is_bypassed { sorted.data } else { sorted.commands };
            return Sorted {
                data: Vec::new(),
                commands: [&before, stop].concat(),
                after_stop: Some(&bytes[stop.len()..]),
            };
        }
        let (length, heap) = match among(&OTHERS).filter(|_| !is_bypassed) {
            Some(command) => (command.len(), &mut sorted.commands),
            // A doubled ESC is binary data, and begins no command.
            None if bytes.starts_with(&[ESC, ESC]) => (2, &mut sorted.data),
            None => (1 + bytes[1..].iter().take_while(|byte| **byte != ESC).count(), &mut sorted.data),
        };
        heap.extend_from_slice(&bytes[..length]);
        bytes = &bytes[length..];
    }
    sorted
}

/// Whether the bytes end in what may be the first part of a command.
pub fn is_cut_short(bytes: &[u8]) -> bool {
    STOPS.iter().chain(&OTHERS).any(|command| (1..command.len()).any(|length| bytes.ends_with(&command[..length])))
}
