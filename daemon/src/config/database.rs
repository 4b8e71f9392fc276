//! A database as its URI names it. `sslmode` and `sslrootcert` mean what they do in libpq.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{bail, ensure};
use percent_encoding::percent_decode_str;
use postgres::Config;
use serde::Deserialize;

/// Unless the URI gives another.
const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);

#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "String")]
pub enum DatabaseUri {
    Sqlite(PathBuf),
    Postgres(Box<PostgresServer>),
}

impl TryFrom<String> for DatabaseUri {
    type Error = String;

    fn try_from(uri: String) -> Result<DatabaseUri, String> {
        match uri.split_once(':') {
            Some(("sqlite", path)) => Ok(DatabaseUri::Sqlite(path.into())),
            Some(("postgres" | "postgresql", _)) => {
                Ok(DatabaseUri::Postgres(Box::new(PostgresServer::parse(&uri).map_err(|error| format!("{error:#}"))?)))
            }
            _ => Err("expected sqlite:FILE or postgresql://user:password@host/database".to_owned()),
        }
    }
}

impl DatabaseUri {
    pub fn path_mut(&mut self) -> Option<&mut PathBuf> {
        match self {
            DatabaseUri::Sqlite(path) => Some(path),
            DatabaseUri::Postgres(server) => server.root_file_mut(),
        }
    }
}

/// From the least strict to the strictest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum TlsMode {
    Disable,
    Allow,
    Prefer,
    Require,
    VerifyCa,
    VerifyFull,
}

impl TlsMode {
    fn named(name: &str) -> anyhow::Result<TlsMode> {
        Ok(match name {
            "disable" => TlsMode::Disable,
            "allow" => TlsMode::Allow,
            "prefer" => TlsMode::Prefer,
            "require" => TlsMode::Require,
            "verify-ca" => TlsMode::VerifyCa,
            "verify-full" => TlsMode::VerifyFull,
            _ => bail!("sslmode is disable, allow, prefer, require, verify-ca or verify-full, not {name:?}"),
        })
    }
}

/// The certificates that a server's own must lead to.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Roots {
    Usual,
    File(PathBuf),
    System,
}

#[derive(Clone, Debug)]
pub struct PostgresServer {
    pub config: Config,
    pub mode: TlsMode,
    pub roots: Roots,
}

impl PostgresServer {
    /// The `postgres` crate knows three of the modes and no root certificates, so those two keys are taken out first.
    pub fn parse(uri: &str) -> anyhow::Result<PostgresServer> {
        // A password may hold a question mark.
        let after_password = uri.find('@').unwrap_or(0);
        let query_start = uri[after_password..].find('?').map_or(uri.len(), |start| after_password + start);
        let (address, query) = uri.split_at(query_start);
        let mut mode = None;
        let mut roots = Roots::Usual;
        let mut others = Vec::new();
        for pair in query.trim_start_matches('?').split('&').filter(|pair| !pair.is_empty()) {
            let (key, value) = pair.split_once('=').unwrap_or((pair, ""));
            let value = percent_decode_str(value).decode_utf8_lossy();
            match (key, &*value) {
                ("sslmode", name) => mode = Some(TlsMode::named(name)?),
                ("sslrootcert", "") => roots = Roots::Usual,
                ("sslrootcert", "system") => roots = Roots::System,
                ("sslrootcert", path) => roots = Roots::File(path.into()),
                _ => others.push(pair),
            }
        }
        let mode = mode.unwrap_or(if roots == Roots::System { TlsMode::VerifyFull } else { TlsMode::Prefer });
        // Anyone can get a certificate from a public authority, so only its name proves something.
        ensure!(roots != Roots::System || mode == TlsMode::VerifyFull, "sslrootcert=system needs sslmode=verify-full");
        let mut config: Config = format!("{address}?{}", others.join("&")).parse()?;
        if config.get_connect_timeout().is_none() {
            config.connect_timeout(CONNECT_TIMEOUT);
        }
        Ok(PostgresServer { config, mode, roots })
    }

    fn root_file_mut(&mut self) -> Option<&mut PathBuf> {
        if let Roots::File(path) = &mut self.roots { Some(path) } else { None }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_keys_of_tls_are_taken_out_and_the_rest_is_kept() {
        let uri =
            "postgresql://me:a?b@db/x?sslmode=verify-ca&options=-c%20search_path%3Dlabels&sslrootcert=my%20ca.pem";
        let server = PostgresServer::parse(uri).unwrap();
        assert_eq!((server.mode, server.roots), (TlsMode::VerifyCa, Roots::File("my ca.pem".into())));
        assert_eq!(server.config.get_options(), Some("-c search_path=labels"));
        assert_eq!(server.config.get_password(), Some(&b"a?b"[..]));
        assert_eq!(PostgresServer::parse("postgresql://db").unwrap().mode, TlsMode::Prefer);
        assert_eq!(PostgresServer::parse("postgresql://db?sslrootcert=system").unwrap().mode, TlsMode::VerifyFull);
        for query in ["sslmode=on", "sslmode=require&sslrootcert=system", "colour=red"] {
            assert!(PostgresServer::parse(&format!("postgresql://db/x?{query}")).is_err(), "{query}");
        }
    }
}
