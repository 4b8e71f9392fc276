//! Where printers are, and where ports listen.

use std::fs::{File, OpenOptions};
use std::net::{Ipv4Addr, SocketAddr};
use std::os::unix::fs::OpenOptionsExt;
use std::path::PathBuf;
use std::{fmt, io};

use rustix::fs::OFlags;
use serde::{Deserialize, Deserializer, de};
use tokio_serial::{DataBits, FlowControl, Parity, SerialPortBuilder, StopBits};

#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(try_from = "String")]
pub enum Uri {
    /// `host:port`
    Socket(String),
    Lpd {
        address: String,
        queue: String,
    },
    Serial(SerialLine),
    File(PathBuf),
    Virtual(PathBuf),
}

fn with_port(host: &str, usual: u16) -> Result<String, String> {
    match host.rsplit_once(':').filter(|_| !host.ends_with(']')) {
        Some((name, port)) if !name.is_empty() && port.parse::<u16>().is_ok() => Ok(host.to_owned()),
        None if !host.is_empty() => Ok(format!("{host}:{usual}")),
        _ => Err(format!("{host:?} is not a host with an optional port")),
    }
}

impl TryFrom<String> for Uri {
    type Error = String;

    fn try_from(text: String) -> Result<Uri, String> {
        let (scheme, rest) = text.split_once(':').unwrap_or(("", ""));
        let rest = rest.strip_prefix("//").unwrap_or(rest);
        let (host, queue) = rest.split_once('/').unwrap_or((rest, ""));
        match scheme {
            "socket" => Ok(Uri::Socket(with_port(host, 9100)?)),
            "lpd" if !queue.contains(|c: char| c.is_whitespace() || c.is_control()) => {
                let queue = if queue.is_empty() { "lp" } else { queue }.to_owned();
                Ok(Uri::Lpd { address: with_port(host, 515)?, queue })
            }
            "serial" => SerialLine::parse(rest).map(Uri::Serial),
            "file" if !rest.is_empty() => Ok(Uri::File(rest.into())),
            "virtual" if !rest.is_empty() => Ok(Uri::Virtual(rest.into())),
            _ => Err("expected socket://host:port, lpd://host/queue, serial:DEVICE, file:PATH or virtual:DIR".into()),
        }
    }
}

impl Uri {
    pub(super) fn path_mut(&mut self) -> Option<&mut PathBuf> {
        if let Uri::File(path) | Uri::Virtual(path) = self { Some(path) } else { None }
    }
}

impl fmt::Display for Uri {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Uri::Socket(address) => write!(f, "socket://{address}"),
            Uri::Lpd { address, queue } => write!(f, "lpd://{address}/{queue}"),
            Uri::Serial(line) => write!(f, "serial:{}", line.device),
            Uri::File(path) => write!(f, "file:{}", path.display()),
            Uri::Virtual(folder) => write!(f, "virtual:{}", folder.display()),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SerialLine {
    pub device: String,
    /// With no flow control for `flow=auto`, which depends on who is at the other end.
    pub settings: SerialPortBuilder,
    is_flow_auto: bool,
}

impl SerialLine {
    /// Whether XON and XOFF hold the line, for `flow=auto` or `flow=soft`.
    pub fn has_soft_flow(&self) -> bool {
        self.is_flow_auto || self.settings == self.settings.clone().flow_control(FlowControl::Software)
    }

    pub fn for_printer(&self) -> SerialPortBuilder {
        self.with_soft_flow_as(FlowControl::Software)
    }

    /// A terminal that obeys XON and XOFF takes those bytes out of the host's pictures.
    pub fn for_host(&self) -> SerialPortBuilder {
        self.with_soft_flow_as(FlowControl::None)
    }

    fn with_soft_flow_as(&self, flow: FlowControl) -> SerialPortBuilder {
        if self.has_soft_flow() { self.settings.clone().flow_control(flow) } else { self.settings.clone() }
    }

    /// The device as a file that never blocks. This leaves its settings alone.
    pub fn open_file(&self) -> io::Result<File> {
        let flags = (OFlags::NONBLOCK | OFlags::NOCTTY).bits() as i32;
        OpenOptions::new().read(true).write(true).custom_flags(flags).open(&self.device)
    }

    pub fn has_seven_bits(&self) -> bool {
        self.settings == self.settings.clone().data_bits(DataBits::Seven)
    }

    /// `/dev/ttyS0?baud=9600&bits=8&parity=none&stop=1&flow=auto`
    fn parse(text: &str) -> Result<SerialLine, String> {
        let (device, options) = text.split_once('?').unwrap_or((text, ""));
        // A printer's queue and a passthrough port may both have the line open.
        let mut settings = tokio_serial::new(device, 9600).exclusive(false);
        let mut is_flow_auto = true;
        for option in options.split(['&', '+']).filter(|option| !option.is_empty()) {
            let unknown = || format!("{option:?} is not a setting of a serial line");
            let (key, value) = option.split_once('=').ok_or_else(unknown)?;
            if key == "flow" {
                is_flow_auto = value == "auto";
            }
            settings = match (key, value) {
                ("baud", rate) => settings.baud_rate(rate.parse().map_err(|_| unknown())?),
                ("bits", "7") => settings.data_bits(DataBits::Seven),
                ("bits", "8") => settings.data_bits(DataBits::Eight),
                ("parity", "none") => settings.parity(Parity::None),
                ("parity", "even") => settings.parity(Parity::Even),
                ("parity", "odd") => settings.parity(Parity::Odd),
                ("stop", "1") => settings.stop_bits(StopBits::One),
                ("stop", "2") => settings.stop_bits(StopBits::Two),
                ("flow", "auto" | "none") => settings.flow_control(FlowControl::None),
                ("flow", "soft") => settings.flow_control(FlowControl::Software),
                ("flow", "hard") => settings.flow_control(FlowControl::Hardware),
                _ => return Err(unknown()),
            };
        }
        if device.is_empty() {
            Err("the serial device is missing".into())
        } else {
            Ok(SerialLine { device: device.into(), settings, is_flow_auto })
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(try_from = "String")]
pub enum Listen {
    Tcp(SocketAddr),
    /// The file writes it as it writes the first; the port's protocol tells them apart.
    Udp(SocketAddr),
    Serial(SerialLine),
    Folder(PathBuf),
}

/// A port number by itself is on loopback.
fn parse_address(text: &str) -> Result<SocketAddr, String> {
    let on_loopback = text.trim_start_matches("localhost").trim_start_matches(':').parse::<u16>();
    let parsed = text.parse().or(on_loopback.map(|port| (Ipv4Addr::LOCALHOST, port).into()));
    parsed.map_err(|_| format!("{text:?} is not an address such as 127.0.0.1:9100"))
}

pub(super) fn socket_address<'de, D: Deserializer<'de>>(source: D) -> Result<SocketAddr, D::Error> {
    parse_address(&String::deserialize(source)?).map_err(de::Error::custom)
}

impl Listen {
    pub fn address(&self) -> Option<SocketAddr> {
        if let Listen::Tcp(address) | Listen::Udp(address) = self { Some(*address) } else { None }
    }
}

impl TryFrom<String> for Listen {
    type Error = String;

    fn try_from(text: String) -> Result<Listen, String> {
        if let Some(folder) = text.strip_prefix("folder:") {
            return if folder.is_empty() {
                Err("the folder is missing".into())
            } else {
                Ok(Listen::Folder(folder.into()))
            };
        }
        match text.strip_prefix("serial:").or(text.starts_with('/').then_some(&text)) {
            Some(line) => SerialLine::parse(line).map(Listen::Serial),
            None => parse_address(&text).map(Listen::Tcp),
        }
    }
}

impl fmt::Display for Listen {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Listen::Tcp(address) => address.fmt(f),
            Listen::Udp(address) => write!(f, "{address} (UDP)"),
            Listen::Serial(line) => write!(f, "serial:{}", line.device),
            Listen::Folder(folder) => write!(f, "folder:{}", folder.display()),
        }
    }
}
