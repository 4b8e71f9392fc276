//! HTTP, spoken by hand.

use std::io::{Read, Write};
use std::net::SocketAddr;

use serde_json::Value;

use crate::rig::connect;

pub struct Reply {
    pub status: u16,
    pub head: String,
    pub body: Vec<u8>,
}

impl Reply {
    pub fn header(&self, name: &str) -> &str {
        self.head.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(": ")).unwrap_or_default()
    }

    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.body).into_owned()
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        assert!(self.status < 300, "{} {}", self.status, self.text());
        serde_json::from_slice(&self.body).unwrap()
    }

    /// The width and height that a PNG file states.
    #[track_caller]
    pub fn dots(&self) -> [u32; 2] {
        assert!(self.body.starts_with(b"\x89PNG"), "{} {}", self.status, self.text());
        [16, 20].map(|at| u32::from_be_bytes(self.body[at..at + 4].try_into().unwrap()))
    }

    #[track_caller]
    pub fn refuses(&self, status: u16, cause: &str) {
        let error = serde_json::from_slice::<Value>(&self.body).unwrap_or_default()["error"].to_string();
        assert!(self.status == status && error.contains(cause), "{} {}", self.status, self.text());
    }
}

#[derive(Clone, Copy)]
pub struct Client(pub SocketAddr);

impl Client {
    pub fn send(self, request: &str, headers: &[&str], body: impl AsRef<[u8]>) -> Reply {
        let (body, mut stream, mut reply) = (body.as_ref(), connect(self.0).unwrap(), Vec::new());
        let usual = [format!("Host: {}", self.0), format!("Content-Length: {}", body.len())];
        let is_free = |usual: &&str| headers.iter().all(|own| own.split(':').next() != usual.split(':').next());
        let usual = usual.iter().map(String::as_str).filter(is_free);
        let head: String = usual.chain(headers.iter().copied()).map(|header| format!("{header}\r\n")).collect();
        let head = format!("{request} HTTP/1.1\r\nConnection: close\r\n{head}\r\n");
        stream.write_all(&[head.as_bytes(), body].concat()).unwrap();
        stream.read_to_end(&mut reply).unwrap();
        let end = reply.windows(4).position(|window| window == b"\r\n\r\n").unwrap();
        let head = String::from_utf8_lossy(&reply[..end]).into_owned();
        Reply { status: head[9..12].parse().unwrap(), head, body: reply.split_off(end + 4) }
    }

    pub fn get(self, path: &str) -> Reply {
        self.send(&format!("GET {}", absolute(path)), &[], "")
    }

    pub fn post(self, path: &str, body: impl AsRef<[u8]>) -> Reply {
        self.send(&format!("POST {}", absolute(path)), &[], body)
    }
}

/// A path without a slash in front is under the console's API.
fn absolute(path: &str) -> String {
    if path.starts_with('/') { path.to_owned() } else { format!("/api/v1/{path}") }
}
