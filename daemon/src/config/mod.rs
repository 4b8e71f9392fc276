//! The configuration file.

mod byte_size;
mod check;
mod database;
mod files;
mod kinds;
mod label_range;
mod limits;
mod losses;
mod measures;
mod origins;
mod port;
mod reported;
mod scripts;
mod secret;
mod site;
pub mod tls;
mod uri;

use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::Arc;

use label::{Mode, Resolution};
use serde::{Deserialize, Deserializer, de};

use crate::languages::Language;
use crate::spool::Job;
pub use database::{DatabaseUri, PostgresServer, Roots, TlsMode};
pub use kinds::KindList;
pub use label_range::LabelRange;
pub use limits::{DocumentLimits, Limits};
pub use losses::AcceptedLosses;
pub use measures::{Crop, HeadWidth, Lengths, Media, Speed, Stock, assumed_resolution, parse_dpi, parse_mode};
pub use origins::Origins;
pub use port::{FtpAccount, PortConfig, Protocol};
pub use reported::Reported;
pub use scripts::{Listing, Scripts};
pub use secret::Secret;
pub use site::{AlertConfig, AlertUrl, GroupConfig, Role, Strategy, UserConfig};
pub use uri::{Listen, SerialLine, Uri};

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Config {
    #[serde(default = "default_state_dir")]
    pub state_dir: PathBuf,
    pub fonts: Option<PathBuf>,
    pub web: Option<Web>,
    #[serde(default)]
    pub limits: Limits,
    #[serde(default, rename = "printer")]
    pub printers: Vec<PrinterConfig>,
    #[serde(default, rename = "port")]
    pub ports: Vec<PortConfig>,
    #[serde(default, rename = "database")]
    pub databases: Vec<DatabaseConfig>,
    #[serde(default, rename = "group")]
    pub groups: Vec<GroupConfig>,
    #[serde(default, rename = "alert")]
    pub alerts: Vec<AlertConfig>,
    #[serde(default)]
    include: Vec<String>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Web {
    #[serde(deserialize_with = "uri::socket_address")]
    pub listen: SocketAddr,
    token: Option<Secret>,
    #[serde(default, rename = "user")]
    pub users: Vec<UserConfig>,
    certificate: Option<PathBuf>,
    key: Option<PathBuf>,
    tls: Option<bool>,
    /// What `certificate` and `key` name.
    #[serde(skip)]
    pub named_certificate: Option<Arc<rustls::ServerConfig>>,
}

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PrinterConfig {
    pub name: String,
    pub uri: Uri,
    pub language: Language,
    #[serde(default, deserialize_with = "dpi")]
    dpi: Option<Resolution>,
    pub size: Option<Media>,
    #[serde(default, deserialize_with = "mode")]
    pub mode: Mode,
    #[serde(default)]
    pub as_bitmap: KindList,
    #[serde(default)]
    pub as_command: KindList,
    /// Degrees clockwise.
    rotate: Option<u16>,
    #[serde(default, deserialize_with = "offset")]
    pub offset: Option<Lengths>,
    head_width: Option<HeadWidth>,
    same_edge_first: Option<bool>,
    #[serde(rename = "media")]
    pub stock: Option<Stock>,
    /// Added to the job's, from -100 to 100.
    #[serde(default)]
    pub darkness: i8,
    pub speed: Option<Speed>,
    #[serde(default)]
    pub print_anyway: AcceptedLosses,
    /// Whether the printer has the condensed bold typeface, which older cab boards lack.
    condensed_font: Option<bool>,
    #[serde(default)]
    pub status: Polling,
    #[serde(default)]
    pub in_doubt: InDoubt,
    /// Whether a label counts as delivered only when the printer has answered or closed the connection in good order.
    #[serde(default = "yes")]
    pub confirm: bool,
    #[serde(default = "yes")]
    pub rfid: bool,
    #[serde(skip)]
    pub reported: Reported,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Polling {
    #[default]
    Auto,
    Off,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum InDoubt {
    #[default]
    Resend,
    Hold,
}

/// What stands behind the address in a job's `E SQL;host:port`.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct DatabaseConfig {
    pub address: String,
    pub uri: DatabaseUri,
    #[serde(default)]
    pub writable: bool,
}

fn yes() -> bool {
    true
}

/// systemd's choice, else the user's state folder.
fn default_state_dir() -> PathBuf {
    let variable = |name| std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    let home = variable("XDG_STATE_HOME").or(variable("HOME").map(|home| home.join(".local/state")));
    variable("STATE_DIRECTORY").unwrap_or(home.unwrap_or("/var/lib".into()).join("labelbridge"))
}

fn dpi<'de, D: Deserializer<'de>>(source: D) -> Result<Option<Resolution>, D::Error> {
    parse_dpi(&f64::deserialize(source)?.to_string()).map(Some).map_err(de::Error::custom)
}

fn mode<'de, D: Deserializer<'de>>(source: D) -> Result<Mode, D::Error> {
    parse_mode(&String::deserialize(source)?).map_err(de::Error::custom)
}

fn offset<'de, D: Deserializer<'de>>(source: D) -> Result<Option<Lengths>, D::Error> {
    String::deserialize(source)?.parse().map(Some).map_err(de::Error::custom)
}

impl Web {
    /// `actual` is the address of its socket, which systemd may have opened to more than `listen` says.
    pub fn speaks_tls(&self, actual: SocketAddr) -> bool {
        self.tls.unwrap_or(self.certificate.is_some() || !actual.ip().is_loopback())
    }

    pub fn token(&self) -> Option<&Secret> {
        self.token.as_ref().filter(|token| !token.is_empty())
    }

    pub fn asks_for_a_token(&self) -> bool {
        self.token().is_some() || !self.users.is_empty()
    }
}

impl PrinterConfig {
    /// The same printer, with labels that are not turned and with each command that a proof can settle.
    pub fn for_a_proof(&self) -> PrinterConfig {
        let (as_bitmap, as_command) = (KindList::default(), KindList(label::FieldKinds::ALL));
        PrinterConfig { mode: Mode::Auto, rotate: Some(0), as_bitmap, as_command, ..self.clone() }
    }

    pub fn resolution(&self) -> Resolution {
        self.reported_resolution().unwrap_or(self.resolution_unless_reported())
    }

    pub fn resolution_unless_reported(&self) -> Resolution {
        self.dpi.unwrap_or(self.language.usual_resolution())
    }

    pub fn rotate(&self) -> u16 {
        self.rotate.unwrap_or(0)
    }

    /// Whoever sets `rotate` has chosen which way up labels come. No edge comes out of a virtual printer.
    pub fn same_edge_first(&self) -> bool {
        self.same_edge_first.unwrap_or(self.rotate.is_none() && !matches!(self.uri, Uri::Virtual(_)))
    }

    pub fn is_polled(&self) -> bool {
        self.status == Polling::Auto
    }

    /// What it depends on whether a printer answers queries, and how.
    pub fn identity(&self) -> String {
        format!("{} {}", self.uri, self.language.name())
    }

    /// Whether delivery can go on undisturbed from the one configuration to the other.
    pub fn is_reached_like(&self, other: &PrinterConfig) -> bool {
        let way = |config: &PrinterConfig| {
            (config.language, config.status, config.in_doubt, config.confirm, config.asks_for_profile())
        };
        let is_virtual = matches!(self.uri, Uri::Virtual(_));
        self.uri == other.uri && way(self) == way(other) && (!is_virtual || self == other)
    }
}

impl Config {
    /// Whether ports lead to the printer, and all of them are passthrough ports.
    pub fn only_relays_to(&self, printer: &str) -> bool {
        self.ports.iter().filter(|port| port.printer == printer).map(|port| port.passthrough).min() == Some(true)
            && !self.groups.iter().any(|group| group.printers.iter().any(|member| member == printer))
            && !self.ports.iter().any(|port| port.printers.iter().any(|other| other == printer))
    }

    /// Whether a port or the console has this address.
    pub fn listens_on(&self, address: &Listen) -> bool {
        self.ports.iter().any(|port| port.listen == *address)
            || self.web.iter().any(|web| Listen::Tcp(web.listen) == *address)
    }

    /// The port that a job came in by, if it still leads to the job's printer.
    pub fn port_of(&self, job: &Job) -> Option<&PortConfig> {
        let is_chosen = |port: &PortConfig| {
            port.protocol == Protocol::BrowserPrint && port.printers.iter().any(|name| name == job.came_for())
        };
        let leads_there = |port: &PortConfig| port.printer == job.came_for() || is_chosen(port);
        self.ports.iter().find(|port| port.listen.to_string() == job.port && leads_there(port))
    }

    /// Where a printer's storage is kept.
    pub fn card_folder(&self, printer: &str) -> PathBuf {
        self.state_dir.join("cards").join(printer)
    }

    pub fn printer(&self, name: &str) -> Option<&PrinterConfig> {
        self.printers.iter().find(|printer| printer.name == name)
    }

    pub fn group(&self, name: &str) -> Option<&GroupConfig> {
        self.groups.iter().find(|group| group.name == name)
    }
}
