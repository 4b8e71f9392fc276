//! PEEK and POKE, the keys, and the exchange of values with JScript.

use std::sync::Arc;
use std::time::Instant;

use label::{Bitmap, Content, Event, Length};

use super::Body::Native;
use super::Function;
use super::program::{SLICE, seconds};
use crate::bytecode::{Kind, Site};
use crate::machine::{Halt, Machine, Outcome, failure};

pub const FUNCTIONS: &[Function] = &[
    ("inkey$", "|n", Native(wait_for_key)),
    ("jget$", "", Native(jget)),
    ("mouseb", "|s", Native(|m, site| finger(m, site, |_| 1))),
    ("mousex", "|s", Native(|m, site| finger(m, site, |(x, _)| x))),
    ("mousey", "|s", Native(|m, site| finger(m, site, |(_, y)| y))),
    ("peek", "s", Native(peek_number)),
    ("peek$", "s|ss", Native(peek_text)),
];

/// Settings of hardware that is not here. They keep what is poked into them.
const INERT: &str = "abort backlight httpswap infolevel lcdx lcdy led ledmask nice print_with_verify read_controls wakeup \
    widget xinput xoutput xstart";
/// Of a 4-inch printer.
const PRINT_WIDTH_MM: f64 = 105.7;
/// A line of the log counts for at least this many bytes of output.
const LOG_LINE: usize = 10_000;

impl Machine<'_> {
    /// JScript's answer to a query.
    pub fn ask(&mut self, query: &str) -> Outcome<String> {
        self.poll()?;
        let events = self.waiting(|machine| machine.printer.probe(query.as_bytes()))?;
        let reply = |event| if let Event::Reply(bytes) = event { bytes } else { Vec::new() };
        Ok(crate::decode(&events.into_iter().flat_map(reply).collect::<Vec<_>>())
            .trim_end_matches(['\r', '\n'])
            .to_owned())
    }

    /// A picture in JScript's memory or on the card.
    pub fn jscript_picture(&mut self, name: &str) -> Outcome<Option<Arc<Bitmap>>> {
        let job = format!("m m\nJ\nS l1;0,0,10,12,10\nI 0,0,0,1,1,a;{}\nA [PREVIEW]\n", picture_name(name)?);
        let events = self.waiting(|machine| machine.printer.probe(job.as_bytes()))?;
        let fields = events
            .into_iter()
            .flat_map(|event| if let Event::Preview(label) = event { label.fields } else { Vec::new() });
        Ok(fields
            .into_iter()
            .find_map(|field| if let Content::Image(image) = field.content { Some(image.bitmap) } else { None }))
    }
}

/// A name that stays a name inside a JScript command.
pub fn picture_name(name: &str) -> Outcome<&str> {
    if name.is_empty() || name.len() > 200 || name.contains(|c: char| c.is_control() || "[];".contains(c)) {
        return Err(failure(format!("'{name:.40}' is not the name of a picture")));
    }
    Ok(name)
}

/// The name of a setting that keeps what is poked into it.
fn setting(name: &str) -> Option<&'static str> {
    INERT.split(' ').chain(["bypass", "transparent", "lcd"]).find(|setting| *setting == name)
}

fn unknown(command: &str, name: &str) -> Halt {
    failure(format!("there is no {command} \"{name:.40}\""))
}

fn peek_number(machine: &mut Machine, site: &Site) -> Outcome {
    let name = machine.string(site, 0).unwrap_or_default().to_lowercase();
    let (environment, running) = (machine.environment, machine.session.started.elapsed());
    let size = environment.label_size(None, None);
    let number = match name.split_once(':').unwrap_or((&name, "")) {
        ("version", _) => 2.722,
        ("error", _) => machine.streams.error.0.into(),
        ("resolution", _) => environment.resolution.dpi(),
        ("width", _) => size.width.max(Length::mm(PRINT_WIDTH_MM)).to_mm(),
        ("mlength" | "slength", _) => size.height.to_mm(),
        ("freememory", _) => machine.meter.check().map(|()| machine.free_memory() as f64)?,
        ("line", _) => {
            machine.show_line();
            machine.panel.line().into()
        }
        ("winwidth", _) => machine.panel.front().window.as_ref().map_or(0.0, |window| window.width() as f64),
        ("winheight", _) => machine.panel.front().window.as_ref().map_or(0.0, |window| window.height() as f64),
        ("fontheight", _) => machine.pen.font_height(),
        ("imagewidth", picture) => machine.jscript_picture(picture)?.map_or(0.0, |picture| picture.width() as f64),
        ("imageheight", picture) => machine.jscript_picture(picture)?.map_or(0.0, |picture| picture.height() as f64),
        ("jphase", _) => crate::format::value(&machine.ask("\x1by")?),
        ("direction", _) if std::mem::take(&mut machine.session.backfeed) => -1.0,
        ("direction", _) => machine.ask("\x1bz")?.chars().nth(3).map_or(0.0, |moving| (moving == 'Y').into()),
        ("peelpos", _) => machine.poll().map(|()| environment.status.status().label_presented.into())?,
        ("ticks" | "millisrunning", _) => machine.poll().map(|()| running.as_millis() as f64)?,
        ("secondsrunning", _) => machine.poll().map(|()| running.as_secs() as f64)?,
        ("sec70", _) => {
            let epoch = jiff::civil::date(1970, 1, 1).at(0, 0, 0, 0);
            machine.now()?.duration_since(epoch).as_secs() as f64
        }
        ("iobox", _) => machine.poll().map(|()| -1.0)?,
        ("argument" | "arguments" | "isbound" | "lcd_orientation" | "rfid_rssi", _) => 0.0,
        _ if setting(&name).is_some() => {
            machine.poll().map(|()| machine.session.settings.get(name.as_str()).copied().unwrap_or(0.0))?
        }
        _ => return Err(unknown("PEEK", &name)),
    };
    machine.give(site, number)
}

fn peek_text(machine: &mut Machine, site: &Site) -> Outcome {
    let name = machine.string(site, 0).unwrap_or_default().to_lowercase();
    let text = match name.as_str() {
        "status" => machine.ask("\x1bs")?,
        "xstatus" => machine.ask("\x1bz")?,
        "winf" => machine.ask("\x1bi")?,
        "io.xout" => machine.ask("\x1bxout\r")?,
        "firmware" => machine.ask("q v\n")?,
        "error" => machine.streams.error.1.clone(),
        "machine" => format!("labelbridge/{:.0}", machine.environment.resolution.dpi()),
        "os" => "cab labelbridge".to_owned(),
        "manufacturer" => "labelbridge".to_owned(),
        "lcd_resolution" => "272x480".to_owned(),
        "source" => "RAWIP".to_owned(),
        "infolevel" => "warning".to_owned(),
        "library" => "main".to_owned(),
        "argument" | "env" | "environment" | "peri" | "serial" => String::new(),
        _ => return Err(unknown("PEEK$", &name)),
    };
    machine.give_text(site, &text)
}

pub fn poke(machine: &mut Machine, site: &Site) -> Outcome {
    let (name, text) = (machine.string(site, 0).unwrap_or_default().to_lowercase(), machine.string(site, 1));
    let number = if site.arguments[1].kind == Kind::Number { machine.number(site, 1) } else { 0.0 };
    machine.session.settings.extend(setting(&name).map(|setting| (setting, number)));
    match (name.as_str(), text) {
        ("bypass", None) => machine.printer.bypass(number != 0.0),
        ("transparent", None) => machine.update_transparency(),
        ("lcd", None) => machine.panel.front().shown = number != 0.0,
        ("fcolor", None) => machine.pen.foreground = number as u8,
        ("bcolor", None) => machine.pen.background = number as u8,
        ("key", None) => char::from_u32(number as u32).into_iter().for_each(|key| machine.panel.press(key)),
        ("iobox", _) => return Err(failure("there is no I/O box")),
        ("textalign", Some(alignment)) => machine.pen.align(&alignment)?,
        ("stdout", Some(text)) if machine.printer.is_terminal() => machine.write_text(0, &text)?,
        ("stdout" | "syserror" | "usererror", Some(message)) => {
            machine.meter.wrote(message.len() + LOG_LINE)?;
            machine.printer.warn(&format!("{message:.1000}"));
        }
        ("io.xin", Some(signal)) if signal.chars().all(|c| c.is_ascii_alphanumeric() || c == '=') => {
            machine.session.backfeed = signal == "LBLREM";
            machine.write_text(0, &format!("\x1bxin {signal};"))?;
        }
        ("winf", Some(_)) => {}
        _ if INERT.split(' ').any(|inert| inert == name) => {}
        _ => {
            let index = name.strip_prefix("color#").and_then(|index| index.parse().ok());
            super::drawing::set_colour(machine, index.ok_or_else(|| unknown("POKE", &name))?, number as u32);
        }
    }
    Ok(())
}

fn jget(machine: &mut Machine, site: &Site) -> Outcome {
    loop {
        if let Some(value) = machine.waiting(|machine| machine.printer.request(SLICE))?? {
            machine.meter.got_input();
            return machine.give_text(site, &value);
        }
    }
}

pub fn jput(machine: &mut Machine, site: &Site) -> Outcome {
    let value = machine.string(site, 0).unwrap_or_default();
    machine.meter.wrote(value.len()).map(|()| machine.printer.answer(value))
}

fn wait_for_key(machine: &mut Machine, site: &Site) -> Outcome {
    let end = site.arguments.first().map(|patience| Instant::now() + seconds(machine.get(patience.slot)));
    loop {
        let name = match machine.key()? {
            Some('\r' | '\n') => "enter".to_owned(),
            Some('\x1b') => "esc".to_owned(),
            Some('\x08') => "backspace".to_owned(),
            Some('\t') => "tab".to_owned(),
            Some(key) => key.to_string(),
            None if end.is_some_and(|end| Instant::now() >= end) => String::new(),
            None => continue,
        };
        return machine.give_text(site, &name);
    }
}

/// -1 while the display is not touched.
fn finger(machine: &mut Machine, site: &Site, part: fn((u16, u16)) -> u16) -> Outcome {
    machine.poll()?;
    let place = machine.panel.front().finger();
    if place.is_some() {
        machine.meter.got_input();
    }
    machine.give(site, place.map_or(-1.0, |place| part(place).into()))
}
