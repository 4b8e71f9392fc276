//! cab's login `admin`, by digest (RFC 7616, with MD5) or basic authentication. It does no I/O and is told the time.

use std::collections::{HashMap, HashSet};
use std::time::{Duration, Instant};

use base64::prelude::{BASE64_STANDARD, Engine};
use md5::{Digest, Md5};
use subtle::ConstantTimeEq;

const USER: &str = "admin";
const REALM: &str = "labelbridge";
const NONCE_LASTS: Duration = Duration::from_secs(300);
/// With more answers than this to remember, all nonces so far become stale instead.
const MOST_REMEMBERED: usize = 10_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Right,
    Missing,
    /// The password is right, but the nonce is old or the same answer has come before.
    Stale,
    Wrong,
}

pub struct Attempt<'a> {
    pub method: &'a str,
    /// The request's path and query.
    pub target: &'a str,
    pub password: &'a [u8],
}

/// A nonce carries its own time and number under a seal, so strangers who ask for many take up no memory.
pub struct Logins {
    key: [u8; 16],
    started: Instant,
    issued: u64,
    first_valid: u64,
    /// The answers that have been accepted, so that a listener on the network cannot use one again.
    used: HashSet<String>,
}

fn md5(parts: &[&[u8]]) -> String {
    Md5::digest(parts.join(&b':')).iter().map(|byte| format!("{byte:02x}")).collect()
}

fn is_same(one: &str, other: &str) -> bool {
    one.as_bytes().ct_eq(other.as_bytes()).into()
}

/// The `name=value` pairs of a digest. A value in quotes may hold commas.
fn parameters(mut text: &str) -> HashMap<String, &str> {
    let mut found = HashMap::new();
    while let Some((name, rest)) = text.split_once('=') {
        let (value, after) = match rest.trim_start().strip_prefix('"') {
            Some(quoted) => quoted.split_once('"').unwrap_or((quoted, "")),
            None => rest.split_once(',').map_or((rest.trim(), ""), |(value, after)| (value.trim(), after)),
        };
        found.insert(name.trim_matches([',', ' ', '\t']).to_ascii_lowercase(), value);
        text = after;
    }
    found
}

impl Logins {
    /// `key` must be random.
    pub fn new(key: [u8; 16], now: Instant) -> Logins {
        Logins { key, started: now, issued: 0, first_valid: 0, used: HashSet::new() }
    }

    fn nonce(&self, seconds: u64, number: u64) -> String {
        let stamp = format!("{seconds:x}-{number:x}");
        format!("{stamp}-{}", md5(&[&self.key, stamp.as_bytes(), &self.key]))
    }

    /// For `WWW-Authenticate`, the better one first.
    pub fn challenges(&mut self, verdict: Verdict, now: Instant) -> [String; 2] {
        self.issued += 1;
        let nonce = self.nonce((now - self.started).as_secs(), self.issued);
        let stale = if verdict == Verdict::Stale { ", stale=true" } else { "" };
        [
            format!("Digest realm=\"{REALM}\", qop=\"auth\", algorithm=MD5, nonce=\"{nonce}\"{stale}"),
            format!("Basic realm=\"{REALM}\""),
        ]
    }

    pub fn judge(&mut self, authorization: Option<&str>, attempt: &Attempt, now: Instant) -> Verdict {
        let Some((scheme, credentials)) = authorization.and_then(|text| text.split_once(' ')) else {
            return Verdict::Missing;
        };
        let fits = |given: Vec<u8>| given.ct_eq(&[USER.as_bytes(), attempt.password].join(&b':')).into();
        match scheme.to_ascii_lowercase().as_str() {
            "basic" if BASE64_STANDARD.decode(credentials.trim()).is_ok_and(fits) => Verdict::Right,
            "digest" => self.judge_digest(&parameters(credentials), attempt, now).unwrap_or(Verdict::Wrong),
            _ => Verdict::Wrong,
        }
    }

    fn judge_digest(&mut self, given: &HashMap<String, &str>, attempt: &Attempt, now: Instant) -> Option<Verdict> {
        let value = |name: &str| given.get(name).copied();
        let expected = response(given, REALM, USER, attempt)?;
        let is_right = is_same(&expected, &value("response")?.to_ascii_lowercase());
        if !is_right || value("username")? != USER {
            return None;
        }
        if !self.is_fresh(value("nonce")?, now) || self.used.contains(&expected) {
            return Some(Verdict::Stale);
        }
        if self.used.len() >= MOST_REMEMBERED {
            self.used.clear();
            self.first_valid = self.issued + 1;
        }
        self.used.insert(expected);
        Some(Verdict::Right)
    }

    fn is_fresh(&self, nonce: &str, now: Instant) -> bool {
        let mut numbers = nonce.split('-').map(|digits| u64::from_str_radix(digits, 16));
        let (Some(Ok(seconds)), Some(Ok(number))) = (numbers.next(), numbers.next()) else { return false };
        let age = (now - self.started).saturating_sub(Duration::from_secs(seconds));
        is_same(nonce, &self.nonce(seconds, number)) && number >= self.first_valid && age <= NONCE_LASTS
    }
}

/// What a client that knows the password answers.
fn response(given: &HashMap<String, &str>, realm: &str, user: &str, attempt: &Attempt) -> Option<String> {
    let value = |name: &str| given.get(name).map(|value| value.as_bytes());
    // Some clients leave the query out.
    let path = attempt.target.split('?').next()?;
    let target = given.get("uri").filter(|uri| [attempt.target, path].contains(*uri))?;
    let who = md5(&[user.as_bytes(), realm.as_bytes(), attempt.password]);
    let what = md5(&[attempt.method.as_bytes(), target.as_bytes()]);
    Some(match value("qop") {
        Some(b"auth") => {
            md5(&[who.as_bytes(), value("nonce")?, value("nc")?, value("cnonce")?, b"auth", what.as_bytes()])
        }
        Some(_) => return None,
        None => md5(&[who.as_bytes(), value("nonce")?, what.as_bytes()]),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn attempt<'a>(target: &'a str, password: &'a str) -> Attempt<'a> {
        Attempt { method: "GET", target, password: password.as_bytes() }
    }

    fn answer_to(challenge: &str, count: u32, password: &str) -> String {
        let nonce = parameters(challenge)["nonce"];
        let fields =
            format!("username=\"admin\", uri=\"/a\", nonce=\"{nonce}\", qop=auth, nc={count:08x}, cnonce=\"x,y\"");
        let response = response(&parameters(&fields), REALM, USER, &attempt("/a", password)).unwrap();
        format!("Digest {fields}, response=\"{response}\"")
    }

    #[test]
    fn the_example_of_rfc_2617_gives_its_response() {
        let given = r#"nonce="dcd98b7102dd2f0e8b11d0f600bfb0c093", uri="/dir/index.html", qop=auth, nc=00000001, cnonce="0a4f113b""#;
        let password = "Circle Of Life";
        let found = response(&parameters(given), "testrealm@host.com", "Mufasa", &attempt("/dir/index.html", password));
        assert_eq!(found.as_deref(), Some("6629fae49393a05397450978507c4ef1"));
    }

    #[test]
    fn an_answer_counts_once_for_its_own_path_and_only_for_a_while() {
        let start = Instant::now();
        let mut logins = Logins::new([7; 16], start);
        let [challenge, _] = logins.challenges(Verdict::Missing, start);
        let [foreign, _] = Logins::new([8; 16], start).challenges(Verdict::Missing, start);
        let password = "pin";
        let cases = [
            (answer_to(&challenge, 1, "pin"), "/a", 0, Verdict::Right),
            (answer_to(&challenge, 1, "pin"), "/a", 0, Verdict::Stale),
            (answer_to(&challenge, 2, "pin"), "/b", 0, Verdict::Wrong),
            (answer_to(&challenge, 2, "pun"), "/a", 0, Verdict::Wrong),
            (answer_to(&foreign, 2, "pin"), "/a", 0, Verdict::Stale),
            (answer_to(&challenge, 2, "pin"), "/a", 300, Verdict::Right),
            (answer_to(&challenge, 3, "pin"), "/a", 301, Verdict::Stale),
            ("Basic YWRtaW46cGlu".to_owned(), "/a", 0, Verdict::Right),
            ("Basic cm9vdDpwaW4=".to_owned(), "/a", 0, Verdict::Wrong),
            ("Digest =\",=".to_owned(), "/a", 0, Verdict::Wrong),
        ];
        for (header, target, seconds, verdict) in cases {
            let now = start + Duration::from_secs(seconds);
            assert_eq!(logins.judge(Some(&header), &attempt(target, password), now), verdict, "{header}");
        }
    }
}
