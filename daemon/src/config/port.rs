//! A `[[port]]` table.

use std::collections::BTreeMap;
use std::net::IpAddr;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::ensure;
use ipnet::IpNet;
use label::{CodePage, Resolution};
use serde::{Deserialize, Deserializer, de};

use super::{Crop, Listen, Media, Origins, Scripts, Secret, Uri, dpi, tls};
use crate::languages::Spoken;

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PortConfig {
    pub listen: Listen,
    pub printer: String,
    /// Those that XML or a web application may choose instead.
    #[serde(default)]
    pub printers: Vec<String>,
    #[serde(default)]
    pub protocol: Protocol,
    #[serde(default)]
    pub language: Spoken,
    #[serde(default, deserialize_with = "dpi")]
    pub dpi: Option<Resolution>,
    pub size: Option<Media>,
    #[serde(default, deserialize_with = "charset")]
    pub charset: Option<CodePage>,
    pub crop: Option<Crop>,
    #[serde(default)]
    pub dither: bool,
    #[serde(default)]
    pub passthrough: bool,
    #[serde(default)]
    hooks: Vec<PathBuf>,
    abc: Option<PathBuf>,
    #[serde(default)]
    devices: BTreeMap<String, Uri>,
    /// What the three keys above name.
    #[serde(skip)]
    pub scripts: Arc<Scripts>,
    #[serde(default, deserialize_with = "networks")]
    allow: Option<Vec<IpNet>>,
    #[serde(default)]
    pub origins: Origins,
    print_password: Option<Secret>,
    card_password: Option<Secret>,
    #[serde(default, deserialize_with = "names")]
    print_user: Vec<String>,
    #[serde(default, deserialize_with = "names")]
    card_user: Vec<String>,
    web_password: Option<Secret>,
    community: Option<Secret>,
    certificate: Option<PathBuf>,
    key: Option<PathBuf>,
    /// The first and the last.
    pub passive_ports: Option<[u16; 2]>,
    #[serde(skip)]
    pub tls: Option<Arc<rustls::ServerConfig>>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Protocol {
    #[default]
    Raw,
    Lpd,
    Ftp,
    Serial,
    Http,
    Snmp,
    Ipp,
    BrowserPrint,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FtpAccount {
    Print,
    Card,
}

fn charset<'de, D: Deserializer<'de>>(source: D) -> Result<Option<CodePage>, D::Error> {
    String::deserialize(source)?.parse().map(Some).map_err(de::Error::custom)
}

fn networks<'de, D: Deserializer<'de>>(source: D) -> Result<Option<Vec<IpNet>>, D::Error> {
    let network = |text: String| {
        let parsed = text.parse().or(text.parse::<IpAddr>().map(IpNet::from));
        parsed.map_err(|_| de::Error::custom(format!("{text:?} is no address and no network such as 192.0.2.0/24")))
    };
    Vec::deserialize(source)?.into_iter().map(network).collect::<Result<_, _>>().map(Some)
}

fn names<'de, D: Deserializer<'de>>(source: D) -> Result<Vec<String>, D::Error> {
    #[derive(Deserialize)]
    #[serde(untagged, expecting = "a name, or a list of names")]
    enum Names {
        One(String),
        Several(Vec<String>),
    }
    Ok(match Names::deserialize(source)? {
        Names::One(name) => vec![name],
        Names::Several(names) => names,
    })
}

impl PortConfig {
    /// Reads the files that the keys name, from `folder`.
    pub(super) fn complete(&mut self, folder: &Path) -> anyhow::Result<()> {
        use Protocol::{BrowserPrint, Ftp, Http, Ipp, Snmp};
        // Its bookmark goes by its path, wherever the daemon is started from.
        if let Listen::Folder(path) = &mut self.listen {
            *path = std::path::absolute(folder.join(&path))?.components().collect();
        }
        if let (Snmp, Listen::Tcp(address)) = (self.protocol, &self.listen) {
            self.listen = Listen::Udp(*address);
        }
        let keys: [(&str, bool, &[Protocol]); _] = [
            ("certificate and key", self.certificate.is_some() || self.key.is_some(), &[Ftp, Http, Ipp, BrowserPrint]),
            ("print_user and card_user", !self.print_user.is_empty() || !self.card_user.is_empty(), &[Ftp]),
            ("web_password", self.web_password.is_some(), &[Http]),
            ("community", self.community.is_some(), &[Snmp]),
        ];
        for (key, is_set, protocols) in keys {
            let names = || {
                protocols
                    .iter()
                    .map(|name| format!("{name:?}").replace("Print", "-print").to_lowercase())
                    .collect::<Vec<_>>()
            };
            ensure!(
                !is_set || protocols.contains(&self.protocol),
                "only the protocol {} takes {key}",
                names().join(" or ")
            );
        }
        self.tls = tls::load_if_named(folder, &self.certificate, &self.key)?;
        self.scripts = Arc::new(Scripts::load(folder, &self.hooks, self.abc.as_deref(), &self.devices)?);
        Ok(())
    }

    pub fn web_password(&self) -> Option<&Secret> {
        self.web_password.as_ref().filter(|password| !password.is_empty())
    }

    pub fn community(&self) -> Secret {
        self.community.clone().unwrap_or(Secret::new("public"))
    }

    /// Older cab printers have the one user `root`. It gets the account whose password it gives.
    pub fn ftp_account(&self, user: &str, password: &[u8]) -> Option<FtpAccount> {
        let (print_password, card_password) = self.ftp_passwords();
        let fits = |usual: &str, others: &[String], own: Option<Secret>| {
            let is_named = [usual, "root"].contains(&user) || others.iter().any(|other| other == user);
            is_named && own.is_some_and(|own| own.is(password))
        };
        let card = fits("ftpcard", &self.card_user, card_password).then_some(FtpAccount::Card);
        card.or(fits("ftpprint", &self.print_user, print_password).then_some(FtpAccount::Print))
    }

    /// Of `ftpprint` and `ftpcard`; an account without one is closed. cab's own hold on loopback if none is given.
    pub(super) fn ftp_passwords(&self) -> (Option<Secret>, Option<Secret>) {
        match (self.print_password.clone(), self.card_password.clone(), &self.listen) {
            (None, None, Listen::Tcp(address)) if address.ip().is_loopback() => {
                (Some(Secret::new("print")), Some(Secret::new("card")))
            }
            (print, card, _) => (print, card),
        }
    }

    pub fn allows(&self, host: IpAddr) -> bool {
        self.allow.as_ref().is_none_or(|networks| networks.iter().any(|net| net.contains(&host.to_canonical())))
    }
}
