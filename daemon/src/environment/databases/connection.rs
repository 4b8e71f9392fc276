//! Connects to a PostgreSQL server, with as much TLS as its URI asks for.

use std::path::Path;

use anyhow::{Context, ensure};
use postgres::config::{Host, SslMode};
use postgres::{Client, NoTls};
use rustls::pki_types::CertificateDer;
use rustls::pki_types::pem::PemObject;
use tokio_postgres_rustls::MakeRustlsConnect;

use super::verifier::{Checks, client_config};
use crate::config::{PostgresServer, Roots, TlsMode};

/// In the home folder.
const USUAL_ROOT_FILE: &str = ".postgresql/root.crt";

pub fn connect(server: &PostgresServer) -> anyhow::Result<Client> {
    let hosts = server.config.get_hosts();
    let is_local = server.config.get_hostaddrs().is_empty() && !hosts.iter().any(|host| matches!(host, Host::Tcp(_)));
    let plain = || anyhow::Ok(server.config.clone().ssl_mode(SslMode::Disable).connect(NoTls)?);
    match server.mode {
        _ if is_local => plain(),
        TlsMode::Disable => plain(),
        TlsMode::Allow => either(plain, || encrypted(server, SslMode::Require)),
        TlsMode::Prefer => either(|| encrypted(server, SslMode::Prefer), plain),
        _ => encrypted(server, SslMode::Require),
    }
}

fn encrypted(server: &PostgresServer, insistence: SslMode) -> anyhow::Result<Client> {
    let checks = match root_certificates(server)? {
        Some(roots) => Checks::Chain { roots, with_name: server.mode == TlsMode::VerifyFull },
        None => Checks::Nothing,
    };
    Ok(server.config.clone().ssl_mode(insistence).connect(MakeRustlsConnect::new(client_config(checks)?))?)
}

/// The modes below `verify-ca` check the chain too, if there are roots to check it against.
fn root_certificates(server: &PostgresServer) -> anyhow::Result<Option<Vec<CertificateDer<'static>>>> {
    let path = match &server.roots {
        Roots::System => return Ok(Some(rustls_native_certs::load_native_certs().certs)),
        Roots::File(path) => Some(path.clone()),
        Roots::Usual => std::env::home_dir().map(|home| home.join(USUAL_ROOT_FILE)).filter(|path| path.exists()),
    };
    let is_needed = server.mode >= TlsMode::VerifyCa;
    ensure!(path.is_some() || !is_needed, "this sslmode needs sslrootcert, or the file ~/{USUAL_ROOT_FILE}");
    path.as_deref().map(read_certificates).transpose()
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
    fn a_server_without_tls_is_told_nothing_when_tls_is_required() {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let uri = format!("postgresql://me:secret@{}/x?sslmode=require", listener.local_addr().unwrap());
        let client = std::thread::spawn(move || connect(&PostgresServer::parse(&uri).unwrap()).is_err());
        let mut stream = listener.accept().unwrap().0;
        stream.write_all(b"N").unwrap();
        let mut heard = Vec::new();
        stream.read_to_end(&mut heard).unwrap();
        // The SSLRequest message: its length, and the code 1234 5679.
        assert_eq!(heard, [0, 0, 0, 8, 0x04, 0xd2, 0x16, 0x2f]);
        assert!(client.join().unwrap());
    }
}
