//! FTP as cab printers offer it: the account `ftpprint` prints each upload, and `ftpcard` reaches the memory card.
//!
//! libunftp is not used, because its `PORT` dials whatever address a client names.

mod channel;
mod files;
mod transfer;

use std::io::{self, ErrorKind, Read, Write};
use std::net::TcpStream;
use std::sync::Arc;
use std::time::{Duration, Instant};

use tokio_util::sync::CancellationToken;
use tracing::warn;

use crate::config::{FtpAccount as Account, PortConfig};
use crate::intake::Entrance;
use channel::Channel;
use files::Directory;
use transfer::Route;

const LONGEST_LINE: usize = 1024;
const LOGIN_WITHIN: Duration = Duration::from_secs(60);
const MOST_LOGINS: u8 = 3;

/// A code and its text.
type Reply = (u16, String);
/// Both are sent to the client; the error spares the rest of the command.
type Outcome = Result<Reply, Reply>;

fn reply(code: u16, text: impl ToString) -> Reply {
    (code, text.to_string())
}

struct Session<'a> {
    entrance: &'a Arc<Entrance>,
    port: &'a PortConfig,
    control: Channel,
    user: String,
    account: Option<Account>,
    failed_logins: u8,
    directory: Directory,
    route: Option<Route>,
    /// Data goes through TLS.
    protected: bool,
}

pub fn converse(
    entrance: &Arc<Entrance>,
    port: &PortConfig,
    stream: TcpStream,
    stopping: &CancellationToken,
) -> io::Result<()> {
    // Each upload has its own acknowledgement, so the close says nothing here.
    socket2::SockRef::from(&stream).set_linger(None)?;
    let control = Channel::new(stream, Duration::from_millis(250))?;
    let mut session = Session {
        entrance,
        port,
        control,
        user: String::new(),
        account: None,
        failed_logins: 0,
        directory: Directory::default(),
        route: None,
        protected: false,
    };
    session.say(reply(220, "labelbridge"))?;
    while let Some(line) = session.line(stopping)? {
        let (command, argument) = line.split_once(' ').unwrap_or((&line, ""));
        let (Ok(answer) | Err(answer)) = session.obey(&command.to_ascii_uppercase(), argument);
        let code = answer.0;
        session.say(answer)?;
        match (code, &port.tls) {
            (221 | 421, _) => break,
            (234, Some(tls)) => session.control.secure(tls.clone())?,
            _ => {}
        }
    }
    session.control.close()
}

impl Session<'_> {
    fn say(&mut self, (code, text): Reply) -> io::Result<()> {
        let text = if code == 211 { text } else { format!("{code} {}", text.replace(char::is_control, " ")) };
        self.control.write_all(format!("{text}\r\n").as_bytes()).and_then(|()| self.control.flush())
    }

    /// Read byte by byte, so that nothing sent in the clear is left over when TLS begins.
    fn line(&mut self, stopping: &CancellationToken) -> io::Result<Option<String>> {
        let deadline = Instant::now() + if self.account.is_some() { self.entrance.limits.idle() } else { LOGIN_WITHIN };
        let mut line = Vec::new();
        let mut byte = [0];
        while line.len() < LONGEST_LINE && Instant::now() < deadline && !stopping.is_cancelled() {
            match self.control.read(&mut byte) {
                Ok(0) => break,
                Ok(_) if byte == *b"\n" => return Ok(Some(String::from_utf8_lossy(line.trim_ascii()).into_owned())),
                Ok(_) => line.extend(byte),
                Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => {}
                Err(error) => return Err(error),
            }
        }
        Ok(None)
    }

    fn obey(&mut self, command: &str, argument: &str) -> Outcome {
        let has_tls = self.port.tls.is_some();
        Ok(match command {
            "QUIT" => reply(221, "Goodbye"),
            "SYST" => reply(215, "UNIX Type: L8"),
            "FEAT" => {
                let tls = if has_tls { " AUTH TLS\r\n PBSZ\r\n PROT\r\n" } else { "" };
                reply(211, format!("211-Features\r\n EPRT\r\n EPSV\r\n SIZE\r\n UTF8\r\n{tls}211 End"))
            }
            "AUTH" if has_tls && !self.control.is_secure() => reply(234, "Begin TLS"),
            "PROT" if argument == "C" || (argument == "P" && self.control.is_secure()) => {
                self.protected = argument == "P";
                reply(200, "Done")
            }
            "AUTH" | "PROT" => reply(534, "TLS is not set up"),
            // Every transfer is binary: a label's bytes are never rewritten.
            "NOOP" | "OPTS" | "TYPE" | "PBSZ" | "ALLO" => reply(200, "Done"),
            "MODE" | "STRU" if matches!(argument, "S" | "F") => reply(200, "Done"),
            "USER" => {
                self.user = argument.to_owned();
                self.account = None;
                self.directory = Directory::default();
                reply(331, "Password, please")
            }
            "PASS" => self.log_in(argument),
            _ if self.account.is_none() => reply(530, "Log in first"),
            "PASV" | "EPSV" => self.listen(command == "EPSV")?,
            "PORT" | "EPRT" => self.aim(argument)?,
            "ABOR" => reply(226, "No transfer is running"),
            _ => self.file_command(command, argument)?,
        })
    }

    fn log_in(&mut self, given: &str) -> Reply {
        self.account = self.port.ftp_account(&self.user, given.as_bytes());
        if self.account.is_some() {
            return reply(230, "Logged in");
        }
        let printer = &self.port.printer;
        let host = self.control.peer.ip();
        warn!(printer, %host, "{printer}: a login from {host} has failed on {}", self.port.listen);
        std::thread::sleep(Duration::from_millis(500));
        self.failed_logins += 1;
        if self.failed_logins < MOST_LOGINS {
            reply(530, "Wrong name or password")
        } else {
            reply(421, "Too many tries")
        }
    }
}
