//! A printer as its manual describes it, byte by byte. It shares no code with our readers.

use std::collections::{HashSet, VecDeque};
use std::time::{Duration, Instant};

use super::make::{Make, ODOMETER, UPTIME};

/// A label as it comes out: its texts and its pictures. A picture that the printer lacks is `MISSING`.
pub type Printed = Vec<String>;

pub struct Printer {
    make: Make,
    label_time: Duration,
    capacity: usize,
    pub has_paper: bool,
    pub is_paused: bool,
    /// What may be the start of an immediate command.
    tail: String,
    buffer: String,
    /// It does not see immediate commands inside binary data, which is the worst case.
    in_binary: bool,
    /// A CPCL printer sees none inside a session.
    in_session: bool,
    /// What has arrived since the last line's end.
    line: String,
    deaf_until: Instant,
    /// It reads its buffer a little later than it answers a query.
    reads_at: Instant,
    pictures: HashSet<String>,
    fields: Option<Printed>,
    copies: u64,
    job: String,
    last_job: String,
    /// The label that is printing, its job, its copies left, and when the next is out.
    run: Option<(Printed, String, u64, Instant)>,
    /// A Zebra may have an odometer and a clock.
    has_meters: bool,
    odometer: u64,
    switched_on: Instant,
    /// A person holds the cancel key, so labels are read and not printed.
    cancels_until: Instant,
    /// The labels that were cancelled so, and have not been taken from here.
    pub cancelled: Vec<Printed>,
    last_query: Option<Instant>,
    pub hasty_queries: u64,
}

impl Printer {
    pub fn new(make: Make, label_time: Duration, capacity: usize, has_meters: bool, now: Instant) -> Printer {
        Printer {
            make,
            label_time,
            capacity,
            has_paper: true,
            is_paused: false,
            tail: String::new(),
            buffer: String::new(),
            in_binary: false,
            in_session: false,
            line: String::new(),
            deaf_until: now,
            reads_at: now,
            pictures: HashSet::new(),
            fields: None,
            copies: 1,
            job: String::new(),
            last_job: String::new(),
            run: None,
            has_meters,
            odometer: 70_000,
            switched_on: now,
            cancels_until: now,
            cancelled: Vec::new(),
            last_query: None,
            hasty_queries: 0,
        }
    }

    pub fn lose_power(&mut self, back_at: Instant) {
        let Printer { make, label_time, capacity, has_meters, has_paper, odometer, hasty_queries, .. } = *self;
        let cancelled = std::mem::take(&mut self.cancelled);
        let fresh = Printer::new(make, label_time, capacity, has_meters, back_at);
        *self = Printer { has_paper, odometer, hasty_queries, cancelled, ..fresh };
    }

    pub fn cancel_at_the_panel(&mut self, now: Instant, until: Instant) {
        self.cancels_until = until;
        self.read(now);
    }

    /// The labels in its buffer and the one that is printing, each run counted once.
    pub fn labels_held(&self) -> usize {
        let end = self.make.syntax().in_each_label;
        self.buffer.matches(end).count() - self.buffer.matches("A [NO]").count() + usize::from(self.run.is_some())
    }

    /// Takes what it has room for, and gives its answers.
    pub fn receive(&mut self, wire: &mut VecDeque<u8>, now: Instant) -> String {
        let mut answers = String::new();
        let commands = self.make.syntax().immediate_commands;
        let mut starts = [false; 256];
        commands.iter().for_each(|command| starts[usize::from(command.as_bytes()[0])] = true);
        while self.buffer.len() < self.capacity || self.run.is_none() {
            let Some(byte) = wire.pop_front() else { break };
            if self.in_session || (self.tail.is_empty() && !starts[usize::from(byte)]) {
                self.keep(char::from(byte), now);
                continue;
            }
            self.tail.push(char::from(byte));
            if commands.contains(&self.tail.as_str()) && (!self.in_binary || self.tail == "\x1b.") {
                let command = std::mem::take(&mut self.tail);
                answers += &self.obey(&command, now);
            }
            while !self.tail.is_empty()
                && !commands.iter().any(|command| command.len() > self.tail.len() && command.starts_with(&self.tail))
            {
                let character = self.tail.remove(0);
                self.keep(character, now);
            }
        }
        answers
    }

    fn keep(&mut self, character: char, now: Instant) {
        if self.buffer.is_empty() && self.run.is_none() {
            self.reads_at = now + Duration::from_millis(30);
        }
        if now >= self.deaf_until && !self.in_binary {
            self.buffer.push(character);
        }
        if self.make == Make::Mobile && character != '\0' {
            self.line.push(character);
            if character == '\n' {
                let line = std::mem::take(&mut self.line);
                let ends = matches!(line.trim(), "PRINT" | "END" | "ABORT");
                self.in_session = (self.in_session || line.starts_with("! ")) && !ends;
            }
        }
    }

    fn obey(&mut self, command: &str, now: Instant) -> String {
        let left = self.run.as_ref().map_or(0, |run| run.2);
        let flags = |flags: &[bool]| flags.iter().map(|&flag| if flag { 'Y' } else { 'N' }).collect::<String>();
        let (out, paused) = (!self.has_paper, self.is_paused);
        let formats = if now >= self.reads_at && command == "~HS" { self.buffer.matches("^XZ").count() } else { 0 };
        let datamax = flags(&[false, out, false, left > 0, left > 0 && !out, paused, false, false]);
        match command {
            "~HQES" => {
                return format!(
                    "\x02 ERRORS: {0} 00000000 0000000{0}\r\n WARNINGS: 0 00000000 00000000\x03",
                    u8::from(out)
                );
            }
            ODOMETER | UPTIME if !self.has_meters => return "\"?\"".to_owned(),
            ODOMETER => return format!("\"{}\"", self.odometer),
            UPTIME => {
                let seconds = (now - self.switched_on).as_secs();
                return format!(
                    "\"00 days {:02} hours {:02} mins {:02} secs\"",
                    seconds / 3600,
                    seconds / 60 % 60,
                    seconds % 60
                );
            }
            "~HS" if out => {}
            "~HS" => {
                let paused = u8::from(paused);
                return format!(
                    "\x02030,0,{paused},1218,{formats:03},0,0,0,000,0,0,0\x03\x02000,0,0,0,0,2,6,0,{left:08},1,000\x03\x021234,0\x03"
                );
            }
            "\x1bs" => {
                let is_hasty = self.last_query.replace(now).is_some_and(|last| now - last < Duration::from_millis(500));
                self.hasty_queries += u64::from(is_hasty);
                return format!(
                    "{}{}{left:06}{}",
                    flags(&[!out && !paused]),
                    if out { 'P' } else { '-' },
                    flags(&[left > 0])
                );
            }
            "\x1bz" => {
                return flags(&[paused, left > 0, out, false, false, false, false, false, false, false, false]) + "\r";
            }
            "\x1bj" => return format!("{}\r", self.last_job),
            "~HI" => return "\x02ZT410,V75,8,8176KB\x03".to_owned(),
            "\x1bl" => return "Y0071".to_owned(),
            "\x01A" => return datamax + "\r",
            "\x01a" => {
                return format!("{datamax}:{}\r", flags(&[false, out, false, false, false, false, false, false]));
            }
            "\x01E" => return format!("{left:04}\r"),
            "^ee" | "^@" if now < self.deaf_until => {}
            "^ee" if out => return "07\r\n".to_owned(),
            "^ee" => return if left > 0 { "50\r\n" } else { "00\r\n" }.to_owned(),
            // The worst case: it does not say that it is printing while it stands.
            "\x1b!?" if out || paused => return char::from(4 * u8::from(out) + 0x10 * u8::from(paused)).into(),
            "\x1b!?" => return if left > 0 { " " } else { "\0" }.to_owned(),
            "\x1bh" => return char::from(if out { 2 } else { u8::from(left > 0) }).into(),
            "\x1bv" => return "ZQ520 V76\0".to_owned(),
            "~!T" => return "TE210\r\n".to_owned(),
            "\x05" if self.make == Make::Sato => {
                let state = [(out, 'c'), (paused, '0'), (left > 0, 'G')].into_iter().find(|state| state.0);
                return format!("\0\0\0\x1b\x02  {}{left:06}{:16}\x03", state.map_or('A', |state| state.1), "");
            }
            "\x05" | "\x02\x1bQ\x03" | "\x02\x10\x10\x03" if now < self.deaf_until => {}
            "\x05" => return if out { "\x19" } else { "\x11" }.to_owned(),
            "\x02\x1bQ\x03" => return format!("{},{left}\r\n", left.min(1)),
            "\x02\x1bH\x03" => return "832,5.0\r\n".to_owned(),
            "\x1b." => self.in_binary ^= true,
            "~JX" => self.buffer.truncate(self.buffer.rfind("^XZ").map_or(0, |end| end + 3)),
            "~PP" | "\x1bp1" | "\x1b!P" | "\x10" => self.is_paused = true,
            "~PS" | "\x1bp0" | "\x1b!O" | "\x11" => self.is_paused = false,
            "\x01B" => self.is_paused ^= true,
            cancel => {
                self.run = None;
                self.is_paused |= matches!(cancel, "~JP" | "\x01C");
                if matches!(cancel, "~JA" | "\x1bt" | "^@" | "\x1b!." | "\x18" | "\x02\x10\x10\x03") {
                    self.buffer.clear();
                }
                if matches!(self.make, Make::Cab | Make::Eltron) || cancel == "\x02\x10\x10\x03" {
                    self.deaf_until = now + Duration::from_secs(3);
                }
                self.read(now);
            }
        }
        String::new()
    }

    /// The label that has come out by now, if any.
    pub fn print(&mut self, now: Instant) -> Option<Printed> {
        self.read(now);
        let (label, job, left, due) = self.run.as_mut()?;
        if !self.has_paper || self.is_paused {
            *due = now + self.label_time;
        }
        if now < *due {
            return None;
        }
        let label = label.clone();
        self.last_job.clone_from(job);
        self.odometer += 1;
        *left -= 1;
        *due = now + self.label_time;
        self.run.take_if(|run| run.2 == 0);
        self.read(now);
        Some(label)
    }

    fn read(&mut self, now: Instant) {
        let end = self.make.syntax().command_end;
        loop {
            self.cancelled.extend(self.run.take_if(|_| now <= self.cancels_until).map(|run| run.0));
            if self.run.is_some() || now < self.reads_at {
                return;
            }
            let Some(length) = self.buffer.find(end) else { return };
            let text: String = self.buffer.drain(..length + end.len()).collect();
            let copies = match self.make {
                Make::Zebra => self.read_format(&text),
                Make::Cab => self.read_cab_line(text.trim()),
                Make::Datamax => self.read_datamax_line(text.trim()),
                Make::Eltron | Make::Tsc => self.read_buffer_line(text.trim()),
                Make::Intermec => self.read_message(&text),
                Make::Sato => self.read_job(&text),
                Make::Mobile => self.read_session_line(text.trim_matches(['\0', '\r', '\n'])),
            };
            if let Some(copies) = copies {
                let held = |field: &String| {
                    if field.starts_with('P') && !self.pictures.contains(field) {
                        "MISSING".to_owned()
                    } else {
                        field.clone()
                    }
                };
                self.run = Some((
                    self.fields.iter().flatten().map(held).collect(),
                    self.job.clone(),
                    copies,
                    now + self.label_time,
                ));
            }
            if copies.is_some() && matches!(self.make, Make::Zebra | Make::Datamax | Make::Mobile) {
                self.fields = None;
            }
        }
    }

    fn read_format(&mut self, text: &str) -> Option<u64> {
        let after = |command: &'static str| {
            text.split(command).skip(1).map(|rest| rest.split(['^', ',']).next().unwrap().to_owned())
        };
        self.pictures.extend(after("~DG"));
        self.fields = Some(after("^XG").chain(after("^FD")).collect());
        after("^PQ").last()?.parse().ok()
    }

    fn read_cab_line(&mut self, line: &str) -> Option<u64> {
        let data = line.rsplit(';').next().unwrap().to_owned();
        match line.split([' ', ':']).next().unwrap() {
            "d" => drop(self.pictures.insert(data)),
            "J" => self.fields = Some(Vec::new()),
            "I" | "T" => self.fields.get_or_insert_default().push(data),
            "R" => {
                let fields = self.fields.get_or_insert_default();
                fields.truncate(1);
                fields.push(data);
            }
            "j" => self.job = line[1..].trim().to_owned(),
            // Without a number it prints without end.
            "A" => return if line == "A" { Some(999_999) } else { line[2..].parse().ok() },
            _ => {}
        }
        None
    }

    /// Fields pile up in the image buffer until it is cleared.
    fn read_buffer_line(&mut self, line: &str) -> Option<u64> {
        let name = line.split(|character: char| !character.is_ascii_alphabetic()).next().unwrap();
        let quoted = line.split('"').nth(1).map(str::to_owned);
        match name {
            "N" | "CLS" => self.fields = None,
            "GM" | "DOWNLOAD" => self.pictures.extend(quoted),
            "GG" | "A" | "PUTBMP" | "TEXT" => self.fields.get_or_insert_default().extend(quoted),
            "P" | "PRINT" => return Some(line[name.len()..].rsplit(',').next()?.trim().parse().unwrap_or(1)),
            _ => {}
        }
        None
    }

    /// Data outlasts a print, and is cleared when the format is selected.
    fn read_message(&mut self, text: &str) -> Option<u64> {
        let message = text.rsplit_once('\x02')?.1.trim_end_matches('\x03');
        let fields = self.fields.get_or_insert_default();
        if let Some(definition) = message.strip_prefix('G') {
            self.pictures.extend(definition.split(';').next().map(str::to_owned));
        } else if let Some(graphic) = message.strip_prefix("E*;F*;U1;c") {
            *fields = vec![graphic.to_owned()];
        } else if let Some(data) = message.strip_prefix("\x1bE*\x18") {
            fields.truncate(1);
            fields.push(data.to_owned());
        }
        message.strip_suffix('\x17')?.rsplit('\x1f').next()?.parse().ok()
    }

    /// The worst case: the fields of half a job stay, and join those of the next.
    fn read_job(&mut self, text: &str) -> Option<u64> {
        let after = |name: &'static str| text.split('\x1b').filter_map(move |command| command.strip_prefix(name));
        self.pictures.extend(after("PI").filter_map(|rest| rest.split(',').next()).map(str::to_owned));
        self.fields = Some(after("PY").chain(after("XM")).map(str::to_owned).collect());
        after("Q").next_back()?.parse().ok()
    }

    /// The worst case: a header inside a session is passed over, so half a label joins the next.
    fn read_session_line(&mut self, line: &str) -> Option<u64> {
        let last_word = line.rsplit([' ', '<']).next().unwrap().trim_end_matches(".FMT").to_owned();
        match (&mut self.fields, line.split(' ').next().unwrap()) {
            (None, "!") if line.starts_with("! DF") => drop(self.pictures.insert(last_word)),
            (None, "!") if line.starts_with("! 0") => {
                (self.fields, self.copies) = (Some(Vec::new()), last_word.parse().unwrap_or(1));
            }
            (Some(fields), "PCX" | "T") => fields.push(last_word),
            (Some(_), "PRINT") => return Some(self.copies),
            (_, "ABORT") => self.fields = None,
            _ => {}
        }
        None
    }

    fn read_datamax_line(&mut self, line: &str) -> Option<u64> {
        match (&mut self.fields, line) {
            (None, "\x02L") => self.fields = Some(Vec::new()),
            (None, _) => self.pictures.extend(line.strip_prefix("\x02IDF").map(str::to_owned)),
            (Some(_), "E") => return Some(self.copies),
            (Some(_), "X") => self.fields = None,
            (Some(_), _) if line.starts_with('Q') => self.copies = line[1..].parse().unwrap_or(1),
            (Some(fields), _) => fields.extend(line.get(15..).map(str::to_owned)),
        }
        None
    }
}
