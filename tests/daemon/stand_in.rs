//! A printer's socket: one connection at a time, and a record of all that came.

use std::io::{Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;

use crate::rig::{eventually, free_address, marks};

#[derive(Default)]
pub struct Behaviour {
    /// A query, and the answer to it. Queries are left out of the record.
    pub answers: Vec<(&'static str, String)>,
    /// For each of the next connections, the bytes after which it is reset; `None` for one that is left alone.
    pub resets: std::collections::VecDeque<Option<usize>>,
    pub resets_done: usize,
    /// How often the last of its `answers`, which ends a status query, has been asked for.
    pub queries: usize,
    /// With the next label that it gets, it goes over to these answers.
    pub answers_at_label: Option<Vec<(&'static str, String)>>,
}

#[derive(Clone)]
pub struct StandIn {
    pub address: SocketAddr,
    pub behaviour: Arc<Mutex<Behaviour>>,
    /// What each connection has brought.
    pub connections: Arc<Mutex<Vec<Vec<u8>>>>,
}

impl StandIn {
    /// Switched off.
    pub fn off() -> StandIn {
        StandIn { address: free_address(), behaviour: Arc::default(), connections: Arc::default() }
    }

    pub fn on() -> StandIn {
        StandIn::off().switch_on()
    }

    pub fn switch_on(&self) -> StandIn {
        let (listener, printer) = (TcpListener::bind(self.address).unwrap(), self.clone());
        std::thread::spawn(move || listener.incoming().flatten().for_each(|stream| printer.serve(stream)));
        self.clone()
    }

    fn serve(&self, mut stream: TcpStream) {
        let mut left = self.behaviour.lock().resets.pop_front().flatten().unwrap_or(usize::MAX);
        self.connections.lock().push(Vec::new());
        let mut chunk = [0; 16 << 10];
        while left > 0 {
            let Ok(length @ 1..) = stream.read(&mut chunk[..left.min(16 << 10)]) else { return };
            left -= length;
            let mut connections = self.connections.lock();
            let record = connections.last_mut().unwrap();
            record.extend_from_slice(&chunk[..length]);
            let mut behaviour = self.behaviour.lock();
            if let Some(answers) = behaviour.answers_at_label.take_if(|_| chunk[..length].contains(&b'<')) {
                behaviour.answers = answers;
            }
            let Behaviour { answers, queries, .. } = &mut *behaviour;
            for (query, answer) in &*answers {
                let from = record.len().saturating_sub(length + 16);
                while let Some(at) = record[from..].windows(query.len()).position(|window| window == query.as_bytes()) {
                    let at = from + at;
                    record.drain(at..at + query.len());
                    *queries += usize::from(answers.last().is_some_and(|(last, _)| last == query));
                    let _ = stream.write_all(answer.as_bytes());
                }
            }
        }
        self.behaviour.lock().resets_done += 1;
        socket2::SockRef::from(&stream).set_linger(Some(Duration::ZERO)).unwrap();
    }

    /// From now on it answers status queries, and has this many labels left.
    pub fn counts(&self, language: &str, left: usize) -> &StandIn {
        let busy = if left > 0 { 'Y' } else { 'N' };
        let zebra =
            format!("\x02030,0,0,1218,000,0,0,0,000,0,0,0\x03\x02000,0,0,0,0,2,6,0,{left:08},1,000\x03\x021234,0\x03");
        self.behaviour.lock().answers = match language {
            "zpl" => vec![("~HQES", String::new()), ("~HS", zebra)],
            "dpl" => {
                vec![("\x01A", format!("NNN{busy}NNNN\r")), ("\x01a", String::new()), ("\x01E", format!("{left:04}\r"))]
            }
            "epl" => vec![("\n^ee\n", if left > 0 { "50\r\n" } else { "00\r\n" }.to_owned())],
            "tspl" => vec![("\x1b!?", if left > 0 { " " } else { "\0" }.to_owned())],
            "ipl" => vec![("\x02\x1bQ\x03\x05", format!("{left},{left}\r\n\x11"))],
            "sbpl" => vec![("\x05", format!("\x02  {}{left:06}\x03", if left > 0 { 'G' } else { 'A' }))],
            "cpcl" => vec![("\x1bh", if left > 0 { "\x01" } else { "\0" }.to_owned())],
            _ => vec![
                ("\x1bj", "\r".into()),
                ("\x1bs", format!("Y-{left:06}{busy}")),
                ("\x1bz", "NNNNNNNNNNNNN\r".into()),
            ],
        };
        self.tells(language, "")
    }

    /// From now on it is a Zebra with an odometer. It holds this many formats, and prints the first of them.
    pub fn has_printed(&self, labels: usize, formats: usize) -> &StandIn {
        let (left, waiting) = (formats.min(1), formats.saturating_sub(1));
        let status = format!(
            "\x02030,0,0,1218,{waiting:03},0,0,0,000,0,0,0\x03\x02000,0,0,0,0,2,6,0,{left:08},1,000\x03\x021234,0\x03"
        );
        self.behaviour.lock().answers = vec![
            ("~HI^XA^HH^XZ", String::new()),
            ("\r\n! U1 getvar \"odometer.total_label_count\"\r\n", format!("\"{}\"", 5000 + labels)),
            ("! U1 getvar \"device.uptime\"\r\n", "\"?\"".to_owned()),
            ("~HQES", "\x02ERRORS: 0 00000000 00000000\x03".to_owned()),
            ("~HS", status),
        ];
        self
    }

    /// It answers as it does now until it gets a label, and then as `later` has it answer.
    pub fn changes_at_label(&self, later: impl FnOnce(&StandIn)) {
        let other = StandIn { behaviour: Arc::default(), ..self.clone() };
        later(&other);
        self.behaviour.lock().answers_at_label = Some(other.behaviour.lock().answers.clone());
    }

    /// It gives this answer when it is asked what it is.
    pub fn tells(&self, language: &str, answer: &str) -> &StandIn {
        let query = match language {
            "zpl" => "~HI^XA^HH^XZ",
            "dpl" => "\x02KQ\r",
            "epl" => "\nUQ\n",
            "tspl" => "~!T\r\n",
            "ipl" => "\x02\x1bH\x03",
            "cpcl" => "\x1bv",
            _ => "\x1blq v\r\n",
        };
        self.behaviour.lock().answers.insert(0, (query, answer.to_owned()));
        self
    }

    /// It is idle now, and stays at this count once it has got a label.
    pub fn sticks_at(&self, language: &str, left: usize) {
        self.counts(language, 0).changes_at_label(|later| _ = later.counts(language, left));
    }

    /// The keys of a printer that is never polled.
    pub fn keys(&self, language: &str) -> String {
        format!("{}\nstatus = 'off'", self.polled(language))
    }

    pub fn polled(&self, language: &str) -> String {
        format!("uri = 'socket://{}'\nlanguage = '{language}'", self.address)
    }

    pub fn bytes(&self) -> Vec<u8> {
        self.connections.lock().concat()
    }

    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.bytes()).into_owned()
    }

    /// Waits until it has been asked for its state this many more times.
    #[track_caller]
    pub fn await_queries(&self, count: usize) {
        let end = self.behaviour.lock().queries + count;
        eventually("status queries", || self.behaviour.lock().queries >= end);
    }

    #[track_caller]
    pub fn await_text(&self, text: &str) {
        eventually(&format!("the printer to get {text:?}"), || self.text().contains(text));
    }

    /// Waits for as many marks as are expected, and compares them.
    #[track_caller]
    pub fn await_marks(&self, expected: &[impl AsRef<str>]) {
        eventually("the printer's labels", || marks(&self.bytes()).len() >= expected.len());
        assert_eq!(marks(&self.bytes()), expected.iter().map(AsRef::as_ref).collect::<Vec<_>>());
    }
}
