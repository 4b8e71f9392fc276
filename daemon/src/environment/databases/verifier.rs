//! Checks a database server's certificate as far as `sslmode` asks. rustls by itself only checks everything.

use std::sync::Arc;

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{verify_server_cert_signed_by_trust_anchor, verify_server_name};
use rustls::crypto::{CryptoProvider, WebPkiSupportedAlgorithms, ring, verify_tls12_signature, verify_tls13_signature};
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{CertificateError, ClientConfig, DigitallySignedStruct, Error, RootCertStore, SignatureScheme};

#[derive(Debug)]
pub enum Checks {
    /// The connection is encrypted, but anyone may be at its other end.
    Nothing,
    /// The certificate leads to one of these roots, and perhaps has the host's name.
    Chain { roots: Vec<CertificateDer<'static>>, with_name: bool },
}

#[allow(deprecated, reason = "the other provider needs more than a C compiler to build")]
fn provider() -> CryptoProvider {
    ring::default_provider()
}

pub fn client_config(checks: Checks) -> Result<ClientConfig, Error> {
    let provider = Arc::new(provider());
    let verifier = Arc::new(Verifier { checks, algorithms: provider.signature_verification_algorithms });
    let builder = ClientConfig::builder_with_provider(provider).with_safe_default_protocol_versions()?;
    let mut config = builder.dangerous().with_custom_certificate_verifier(verifier).with_no_client_auth();
    config.alpn_protocols = vec![b"postgresql".to_vec()];
    Ok(config)
}

#[derive(Debug)]
struct Verifier {
    checks: Checks,
    algorithms: WebPkiSupportedAlgorithms,
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        certificate: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        _ocsp_response: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        let Checks::Chain { roots, with_name } = &self.checks else { return Ok(ServerCertVerified::assertion()) };
        let parsed = ParsedCertificate::try_from(certificate)?;
        let mut store = RootCertStore::empty();
        store.add_parsable_certificates(roots.iter().cloned());
        match verify_server_cert_signed_by_trust_anchor(&parsed, &store, intermediates, now, self.algorithms.all) {
            // A self-signed certificate is usually marked as an authority's, which rustls refuses for a server once
            // it has checked the dates. libpq takes it if it is itself among the roots.
            Err(Error::InvalidCertificate(CertificateError::Other(_))) if roots.contains(certificate) => {}
            outcome => outcome?,
        }
        if *with_name {
            verify_server_name(&parsed, name)?;
        }
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        verify_tls12_signature(message, certificate, signature, &self.algorithms)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        verify_tls13_signature(message, certificate, signature, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}

#[cfg(test)]
mod tests {
    use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, DnType, IsCa, KeyPair, date_time_ymd};

    use super::*;

    /// For the host `db`, until the start of a year.
    fn parameters(subject: &str, is_ca: IsCa, last_year: i32) -> CertificateParams {
        let mut parameters = CertificateParams::new(["db".to_owned()]).unwrap();
        parameters.distinguished_name.push(DnType::CommonName, subject);
        parameters.is_ca = is_ca;
        parameters.not_after = date_time_ymd(last_year, 1, 1);
        parameters
    }

    fn authority(subject: &str, last_year: i32) -> CertifiedIssuer<'static, KeyPair> {
        let parameters = parameters(subject, IsCa::Ca(BasicConstraints::Unconstrained), last_year);
        CertifiedIssuer::self_signed(parameters, KeyPair::generate().unwrap()).unwrap()
    }

    /// In the year 2001. `host` is `None` if the name is not checked.
    fn accepts(certificate: &CertificateDer, root: &CertificateDer<'static>, host: Option<&'static str>) -> bool {
        let checks = Checks::Chain { roots: vec![root.clone()], with_name: host.is_some() };
        let verifier = Verifier { checks, algorithms: provider().signature_verification_algorithms };
        let now = UnixTime::since_unix_epoch(std::time::Duration::from_secs(1_000_000_000));
        verifier.verify_server_cert(certificate, &[], &host.unwrap_or("any").try_into().unwrap(), &[], now).is_ok()
    }

    #[test]
    fn the_chain_is_checked_and_the_name_if_asked() {
        let root = authority("ours", 2100);
        let key = KeyPair::generate().unwrap();
        let server = parameters("server", IsCa::NoCa, 2100).signed_by(&key, &root).unwrap();
        assert!(accepts(server.der(), root.der(), None));
        assert!(accepts(server.der(), root.der(), Some("db")));
        assert!(!accepts(server.der(), root.der(), Some("other")));
        assert!(!accepts(server.der(), authority("theirs", 2100).der(), None));
    }

    #[test]
    fn a_self_signed_certificate_may_be_its_own_root_until_it_expires() {
        let own = authority("server", 2100);
        assert!(accepts(own.der(), own.der(), Some("db")));
        assert!(!accepts(own.der(), own.der(), Some("other")));
        assert!(!accepts(own.der(), authority("server", 2100).der(), None));
        let expired = authority("server", 2000);
        assert!(!accepts(expired.der(), expired.der(), None));
    }
}
