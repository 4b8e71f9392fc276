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
            for (query, answer) in &self.behaviour.lock().answers {
                if let Some(at) = record.windows(query.len()).position(|window| window == query.as_bytes()) {
                    record.drain(at..at + query.len());
                    let _ = stream.write_all(answer.as_bytes());
                }
            }
        }
        self.behaviour.lock().resets_done += 1;
        socket2::SockRef::from(&stream).set_linger(Some(Duration::ZERO)).unwrap();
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
