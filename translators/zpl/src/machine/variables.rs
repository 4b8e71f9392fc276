//! Set-Get-Do variables.

use label::{Diagnostic, Event, Fault, Position};

use super::Machine;
use super::queries::{FIRMWARE, SERIAL_NUMBER};
use crate::status;
use crate::syntax::{Command, Name, Request};

/// How many variables without a meaning here are remembered, so that a host reads back what it set.
const MOST_VARIABLES: usize = 256;

impl Machine {
    pub fn set_get_do(&mut self, request: Request, position: Position) {
        match request {
            Request::Get(name) => {
                let value = self.variable(&name).or_else(|| self.setup.variables.get(&name).cloned());
                self.events.push_back(Event::Reply(format!("\"{}\"", value.as_deref().unwrap_or("?")).into_bytes()));
            }
            Request::Set(name, value) | Request::Do(name, value) => match equivalent(&name, &value) {
                Some((command, data)) => {
                    self.execute(&Command { name: Name::new(*command), data: data.into(), delimiter: b',', position });
                }
                None => {
                    let message = format!("the variable {name:?} has no effect");
                    self.report(Diagnostic::warning("unsupported", position, message).in_command("setvar"));
                    if self.setup.variables.len() < MOST_VARIABLES || self.setup.variables.contains_key(&name) {
                        self.setup.variables.insert(name, value);
                    }
                }
            },
        }
    }

    fn variable(&self, name: &str) -> Option<String> {
        let (state, mechanism) = (self.environment.status.status(), &self.setup.mechanism);
        let unless = |fault, bad: &str| if state.fault == Some(fault) { bad } else { "ok" }.to_owned();
        let now = || self.environment.clock.now().saturating_add(self.setup.clock.shift);
        Some(match name {
            "device.languages" | "device.pnp_option" => "zpl".to_owned(),
            "device.product_name" => self.model(),
            "device.unique_id" | "device.friendly_name" => SERIAL_NUMBER.to_owned(),
            "appl.name" => FIRMWARE.to_owned(),
            "head.resolution.in_dpi" => self.dpi().to_string(),
            "head.latch" => unless(Fault::HeadOpen, "open"),
            "media.status" => unless(Fault::PaperOut, "out"),
            "device.status" => if state.busy { "busy" } else { "ready" }.to_owned(),
            "zpl.system_status" => {
                let [errors, warnings] = status::flags(&state, ',');
                format!("{},{errors},{warnings}", u8::from(state.paused))
            }
            "print.tone" => format!("{:.1}", mechanism.darkness()),
            "media.speed" => format!("{:.1}", mechanism.inches_a_second()),
            "ezpl.print_width" => self.label_dots().0.to_string(),
            "zpl.label_length" => self.label_dots().1.to_string(),
            "zpl.left_position" => self.setup.shift_left.to_string(),
            "zpl.print_orientation" => if self.setup.upside_down { "inv" } else { "nor" }.to_owned(),
            "ezpl.print_mode" | "media.printmode" => mechanism.print_mode().to_owned(),
            "ezpl.media_type" => mechanism.media_type().to_owned(),
            "ezpl.print_method" => mechanism.print_method().to_owned(),
            "rtc.date" => now().strftime("%m-%d-%Y").to_string(),
            "rtc.time" => now().strftime("%H:%M:%S").to_string(),
            _ => return None,
        })
    }
}

/// The ZPL command that does what setting the variable does.
fn equivalent(name: &str, value: &str) -> Option<(&'static [u8; 3], String)> {
    let initial = value.chars().next().unwrap_or(' ').to_ascii_uppercase();
    let (command, data) = match name {
        "print.tone" => (b"~SD", value),
        "media.speed" => (b"^PR", value),
        "ezpl.print_width" => (b"^PW", value),
        "zpl.label_length" => (b"^LL", value),
        "zpl.left_position" => (b"^LS", value),
        "zpl.print_orientation" => (b"^PO", value),
        "ezpl.print_mode" | "media.printmode" => (b"^MM", value),
        "ezpl.print_method" => (b"^MT", value),
        "ezpl.media_type" => (b"^MN", ["N", "Y", "M", "A"]["CGMA".find(initial)?]),
        "file.delete" => (b"^ID", value),
        "device.reset" => (b"~JR", ""),
        "device.pause" => (b"~PP", ""),
        "device.unpause" => (b"~PS", ""),
        "device.languages" if value.to_ascii_lowercase().contains("zpl") => (b"^FX", ""),
        _ => return None,
    };
    Some((command, data.to_owned()))
}
