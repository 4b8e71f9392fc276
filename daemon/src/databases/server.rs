//! A PostgreSQL server as its URI names it, and how it is reached. `sslmode` and `sslrootcert` mean what they do in libpq.

use std::path::{Path, PathBuf};

use anyhow::{Context, bail, ensure};
use percent_encoding::percent_decode_str;
use postgres::config::{Host, SslMode};
use postgres::{Client, Config, NoTls};
use rustls::pki_types::CertificateDer;
use rustls::pki_types::pem::PemObject;
use tokio_postgres_rustls::MakeRustlsConnect;

use super::LONGEST_QUERY;
use super::verifier::{Checks, client_config};

/// In the home folder.
const USUAL_ROOT_FILE: &str = ".postgresql/root.crt";

/// From the least strict to the strictest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Mode {
    Disable,
    Allow,
    Prefer,
    Require,
    VerifyCa,
    VerifyFull,
}

impl Mode {
    fn named(name: &str) -> anyhow::Result<Mode> {
        Ok(match name {
            "disable" => Mode::Disable,
            "allow" => Mode::Allow,
            "prefer" => Mode::Prefer,
            "require" => Mode::Require,
            "verify-ca" => Mode::VerifyCa,
            "verify-full" => Mode::VerifyFull,
            _ => bail!("sslmode is disable, allow, prefer, require, verify-ca or verify-full, not {name:?}"),
        })
    }
}

/// The certificates that a server's own must lead to.
#[derive(Clone, Debug, PartialEq, Eq)]
enum Roots {
    Usual,
    File(PathBuf),
    System,
}

#[derive(Clone, Debug)]
pub struct Server {
    config: Config,
    mode: Mode,
    roots: Roots,
}

impl Server {
    /// The `postgres` crate knows three of the modes and no root certificates, so those two keys are taken out first.
    pub fn parse(uri: &str) -> anyhow::Result<Server> {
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
                ("sslmode", name) => mode = Some(Mode::named(name)?),
                ("sslrootcert", "") => roots = Roots::Usual,
                ("sslrootcert", "system") => roots = Roots::System,
                ("sslrootcert", path) => roots = Roots::File(path.into()),
                _ => others.push(pair),
            }
        }
        let mode = mode.unwrap_or(if roots == Roots::System { Mode::VerifyFull } else { Mode::Prefer });
        // Anyone can get a certificate from a public authority, so only its name proves something.
        ensure!(roots != Roots::System || mode == Mode::VerifyFull, "sslrootcert=system needs sslmode=verify-full");
        let mut config: Config = format!("{address}?{}", others.join("&")).parse()?;
        if config.get_connect_timeout().is_none() {
            config.connect_timeout(LONGEST_QUERY);
        }
        Ok(Server { config, mode, roots })
    }

    pub fn root_file_mut(&mut self) -> Option<&mut PathBuf> {
        if let Roots::File(path) = &mut self.roots { Some(path) } else { None }
    }

    pub fn connect(&self) -> anyhow::Result<Client> {
        let hosts = self.config.get_hosts();
        let is_local = self.config.get_hostaddrs().is_empty() && !hosts.iter().any(|host| matches!(host, Host::Tcp(_)));
        let plain = || anyhow::Ok(self.config.clone().ssl_mode(SslMode::Disable).connect(NoTls)?);
        match self.mode {
            _ if is_local => plain(),
            Mode::Disable => plain(),
            Mode::Allow => either(plain, || self.encrypted(SslMode::Require)),
            Mode::Prefer => either(|| self.encrypted(SslMode::Prefer), plain),
            _ => self.encrypted(SslMode::Require),
        }
    }

    fn encrypted(&self, insistence: SslMode) -> anyhow::Result<Client> {
        let checks = match self.root_certificates()? {
            Some(roots) => Checks::Chain { roots, with_name: self.mode == Mode::VerifyFull },
            None => Checks::Nothing,
        };
        Ok(self.config.clone().ssl_mode(insistence).connect(MakeRustlsConnect::new(client_config(checks)?))?)
    }

    /// The modes below `verify-ca` check the chain too, if there are roots to check it against.
    fn root_certificates(&self) -> anyhow::Result<Option<Vec<CertificateDer<'static>>>> {
        let path = match &self.roots {
            Roots::System => return Ok(Some(rustls_native_certs::load_native_certs().certs)),
            Roots::File(path) => Some(path.clone()),
            Roots::Usual => std::env::home_dir().map(|home| home.join(USUAL_ROOT_FILE)).filter(|path| path.exists()),
        };
        let is_needed = self.mode >= Mode::VerifyCa;
        ensure!(path.is_some() || !is_needed, "this sslmode needs sslrootcert, or the file ~/{USUAL_ROOT_FILE}");
        path.as_deref().map(read_certificates).transpose()
    }
}

fn read_certificates(path: &Path) -> anyhow::Result<Vec<CertificateDer<'static>>> {
    let certificates = CertificateDer::pem_file_iter(path).and_then(Iterator::collect);
    certificates.with_context(|| format!("cannot read {} as PEM", path.display()))
}

/// Tries the second way if the first fails, unless nobody answered in time: that would only double the wait.
fn either(
    first: impl Fn() -> anyhow::Result<Client>,
    second: impl Fn() -> anyhow::Result<Client>,
) -> anyhow::Result<Client> {
    first().or_else(|error| {
        let cause = error.root_cause().downcast_ref::<std::io::Error>();
        if cause.is_some_and(|cause| cause.kind() == std::io::ErrorKind::TimedOut) {
            return Err(error);
        }
        second().with_context(|| format!("{error:#}; at the second try"))
    })
}

#[cfg(test)]
mod tests {
    use std::io::{Read, Write};
    use std::net::TcpListener;

    use super::*;

    #[test]
    fn the_keys_of_tls_are_taken_out_and_the_rest_is_kept() {
        let uri =
            "postgresql://me:a?b@db/x?sslmode=verify-ca&options=-c%20search_path%3Dlabels&sslrootcert=my%20ca.pem";
        let server = Server::parse(uri).unwrap();
        assert_eq!((server.mode, server.roots), (Mode::VerifyCa, Roots::File("my ca.pem".into())));
        assert_eq!(server.config.get_options(), Some("-c search_path=labels"));
        assert_eq!(server.config.get_password(), Some(&b"a?b"[..]));
        assert_eq!(Server::parse("postgresql://db").unwrap().mode, Mode::Prefer);
        assert_eq!(Server::parse("postgresql://db?sslrootcert=system").unwrap().mode, Mode::VerifyFull);
        for query in ["sslmode=on", "sslmode=require&sslrootcert=system", "colour=red"] {
            assert!(Server::parse(&format!("postgresql://db/x?{query}")).is_err(), "{query}");
        }
    }

    #[test]
    fn a_server_without_tls_is_told_nothing_when_tls_is_required() {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let uri = format!("postgresql://me:secret@{}/x?sslmode=require", listener.local_addr().unwrap());
        let client = std::thread::spawn(move || Server::parse(&uri).unwrap().connect().is_err());
        let mut stream = listener.accept().unwrap().0;
        stream.write_all(b"N").unwrap();
        let mut heard = Vec::new();
        stream.read_to_end(&mut heard).unwrap();
        // The SSLRequest message: its length, and the code 1234 5679.
        assert_eq!(heard, [0, 0, 0, 8, 0x04, 0xd2, 0x16, 0x2f]);
        assert!(client.join().unwrap());
    }
}
