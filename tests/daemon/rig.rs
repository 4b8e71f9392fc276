//! Runs the daemon in a folder of its own, and plays its hosts.

use std::io::{self, Read, Write};
use std::net::{Ipv4Addr, Shutdown, SocketAddr, TcpStream};
use std::path::PathBuf;
use std::process::{Child, Command, Output, Stdio};
use std::sync::atomic::{AtomicU16, Ordering};
use std::time::{Duration, Instant};

use serde_json::Value;
use socket2::{Domain, Socket, Type};
use tempfile::TempDir;

pub const BINARY: &str = env!("CARGO_BIN_EXE_labelbridge");
pub const PATIENCE: Duration = Duration::from_secs(60);

/// A loopback address that is free. Its port lies below those that the system hands out, so it stays free while the
/// daemon restarts.
pub fn free_address() -> SocketAddr {
    static TAKEN: AtomicU16 = AtomicU16::new(0);
    loop {
        let port = 10_000 + (std::process::id() % 100) as u16 * 200 + TAKEN.fetch_add(1, Ordering::Relaxed);
        let address = SocketAddr::from((Ipv4Addr::LOCALHOST, port));
        // The probe does not listen: a child that another test is just starting would hold it for a moment.
        let probe = socket2::Socket::new(socket2::Domain::IPV4, socket2::Type::STREAM, None).unwrap();
        if probe.set_reuse_address(true).and_then(|()| probe.bind(&address.into())).is_ok() {
            return address;
        }
    }
}

#[track_caller]
pub fn eventually(what: &str, mut holds: impl FnMut() -> bool) {
    let deadline = Instant::now() + PATIENCE;
    while !holds() {
        assert!(Instant::now() < deadline, "waited in vain for {what}");
        std::thread::sleep(Duration::from_millis(10));
    }
}

/// A ZPL label whose one text is `<text>`.
pub fn zpl(text: impl std::fmt::Display) -> String {
    format!("^XA^PW400^LL240^FO20,20^A0N,30^FD<{text}>^FS^XZ")
}

/// Every `<text>` in a stream, in order.
pub fn marks(stream: &[u8]) -> Vec<String> {
    String::from_utf8_lossy(stream)
        .split('<')
        .skip(1)
        .filter_map(|rest| Some(rest.split_once('>')?.0.to_owned()))
        .collect()
}

pub fn connect(address: SocketAddr) -> io::Result<TcpStream> {
    let stream = TcpStream::connect(address)?;
    stream.set_read_timeout(Some(PATIENCE))?;
    stream.set_nodelay(true)?;
    Ok(stream)
}

/// Sends, half-closes, and reads the replies. `Ok` means that the daemon closed in good order.
pub fn exchange(address: SocketAddr, bytes: impl AsRef<[u8]>) -> io::Result<Vec<u8>> {
    let (mut stream, mut reply) = (connect(address)?, Vec::new());
    stream.write_all(bytes.as_ref())?;
    stream.shutdown(Shutdown::Write)?;
    stream.read_to_end(&mut reply).map(|_| reply)
}

/// Waiting, sent and printed.
pub fn counts(daemon: &Daemon) -> [u64; 3] {
    ["labels_waiting", "labels_sent", "labels_printed"].map(|key| daemon.jobs()[0][key].as_u64().unwrap())
}

/// As the host with the address 127.0.0.`host`.
pub fn send_from(host: u8, port: SocketAddr, job: &str) {
    let mut socket = Socket::new(Domain::IPV4, Type::STREAM, None).unwrap();
    socket.bind(&SocketAddr::from(([127, 0, 0, host], 0)).into()).unwrap();
    socket.connect(&port.into()).unwrap();
    socket.write_all(job.as_bytes()).unwrap();
    socket.shutdown(Shutdown::Write).unwrap();
    socket.read_to_end(&mut Vec::new()).unwrap();
}

/// Runs a file command with this on its standard input.
pub fn run(arguments: &[&str], input: impl AsRef<[u8]>) -> Output {
    let mut command = Command::new(BINARY);
    let mut child =
        command.args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let (mut stdin, input) = (child.stdin.take().unwrap(), input.as_ref());
    // Its output may fill the pipe before it has read all.
    std::thread::scope(|scope| {
        scope.spawn(move || stdin.write_all(input));
        child.wait_with_output().unwrap()
    })
}

/// Runs another program in the daemon's folder. Blanks part its arguments.
#[track_caller]
pub fn tool(daemon: &Daemon, program: &str, arguments: &str) -> Output {
    let output = Command::new(program).args(arguments.split(' ')).current_dir(daemon.path("")).output().unwrap();
    let said = String::from_utf8_lossy(&[&output.stdout[..], &output.stderr].concat()).into_owned();
    assert!(output.status.success(), "{program} {arguments}: {said}");
    output
}

/// Puts one for 127.0.0.1 into the daemon's folder as `cert.pem`, and gives the keys that name it.
pub fn make_certificate(daemon: &Daemon) -> &'static str {
    let request = "req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out cert.pem -subj /CN=test";
    tool(daemon, "openssl", &format!("{request} -addext subjectAltName=IP:127.0.0.1"));
    "certificate = 'cert.pem'\nkey = 'key.pem'"
}

pub fn json_lines(output: &Output) -> Vec<Value> {
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8_lossy(&output.stdout).lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

pub struct Daemon {
    pub folder: TempDir,
    /// The first port.
    pub port: SocketAddr,
    child: Option<Child>,
}

impl Daemon {
    /// Not yet configured or started.
    pub fn new() -> Daemon {
        Daemon::inside(std::env::temp_dir())
    }

    pub fn inside(parent: impl AsRef<std::path::Path>) -> Daemon {
        Daemon { folder: tempfile::tempdir_in(parent).unwrap(), port: free_address(), child: None }
    }

    pub fn id(&self) -> u32 {
        self.child.as_ref().unwrap().id()
    }

    /// One printer named `p` with these keys, behind one port with those.
    pub fn with(printer: &str, port: &str) -> Daemon {
        let mut daemon = Daemon::new();
        daemon.configure_one(printer, port);
        daemon.start();
        daemon
    }

    pub fn configure_one(&self, printer: &str, port: &str) {
        self.configure(&format!(
            "[[printer]]\nname = 'p'\n{printer}\n[[port]]\nlisten = '{}'\nprinter = 'p'\n{port}",
            self.port
        ));
    }

    pub fn configure(&self, tables: &str) {
        std::fs::write(self.path("config.toml"), format!("state_dir = 'state'\n{tables}")).unwrap();
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn start(&mut self) {
        self.launch(Command::new(BINARY));
        eventually("the daemon to listen", || {
            assert!(self.child.as_mut().unwrap().try_wait().unwrap().is_none(), "{}", self.log());
            self.log().contains("ready for hosts")
        });
    }

    /// `command` ends with the binary.
    pub fn launch(&mut self, mut command: Command) {
        let log = std::fs::File::create(self.path("log")).unwrap();
        command.env_remove("JOURNAL_STREAM").args(["serve", "--config"]).arg(self.path("config.toml"));
        self.child = Some(command.stderr(log).spawn().unwrap());
    }

    pub fn log(&self) -> String {
        String::from_utf8_lossy(&std::fs::read(self.path("log")).unwrap_or_default()).into_owned()
    }

    pub fn kill(&mut self) {
        if let Some(mut child) = self.child.take() {
            let _ = child.kill();
            child.wait().unwrap();
        }
    }

    pub fn signal(&self, signal: rustix::process::Signal) {
        rustix::process::kill_process(rustix::process::Pid::from_raw(self.id() as i32).unwrap(), signal).unwrap();
    }

    pub fn wait(&mut self) -> std::process::ExitStatus {
        self.child.take().unwrap().wait().unwrap()
    }

    #[track_caller]
    pub fn send(&self, bytes: impl AsRef<[u8]>) -> String {
        String::from_utf8_lossy(&exchange(self.port, bytes).unwrap()).into_owned()
    }

    /// A subcommand that takes `--config`.
    pub fn command(&self, arguments: &[&str]) -> Output {
        Command::new(BINARY).args(arguments).arg("--config").arg(self.path("config.toml")).output().unwrap()
    }

    /// A subcommand that succeeds. Blanks part its arguments.
    #[track_caller]
    pub fn order(&self, arguments: &str) {
        let output = self.command(&arguments.split(' ').collect::<Vec<_>>());
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    }

    /// A subcommand that fails, and names this cause.
    #[track_caller]
    pub fn refuses(&self, arguments: &str, cause: &str) {
        let output = self.command(&arguments.split(' ').collect::<Vec<_>>());
        let said = String::from_utf8_lossy(&output.stderr);
        assert!(!output.status.success() && said.contains(cause), "{said}");
    }

    /// The prints of the labels with this text, newest first, each as its job, number, printer and state.
    pub fn labels(&self, text: &str) -> Vec<String> {
        let describe = |row: &Value| format!("{} {} {} {}", row["job"], row["number"], row["printer"], row["state"]);
        let rows = json_lines(&self.command(&["labels", "--json", "--search", text]));
        rows.iter().map(|row| describe(row).replace('"', "")).collect()
    }

    /// Oldest first.
    pub fn jobs(&self) -> Vec<Value> {
        json_lines(&self.command(&["jobs", "--json", "--limit", "1000000"])).into_iter().rev().collect()
    }

    #[track_caller]
    pub fn await_states(&self, states: &[&str]) {
        eventually(&format!("jobs that are {states:?}"), || self.jobs().iter().map(|job| &job["state"]).eq(states));
    }
}

impl Drop for Daemon {
    fn drop(&mut self) {
        self.kill();
        if std::thread::panicking() {
            let log = self.log();
            eprintln!("the daemon's log ends:\n{}", &log[log.floor_char_boundary(log.len().saturating_sub(4000))..]);
        }
    }
}
