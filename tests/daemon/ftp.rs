//! FTP, spoken by hand and by curl.

use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};

use crate::rig::{Daemon, connect, make_certificate, tool, zpl};
use crate::stand_in::StandIn;

const KEYS: &str = "protocol = 'ftp'\nprint_password = 'p1'\ncard_password = 'c1'";

struct Client(BufReader<TcpStream>);

impl Client {
    fn hear(&mut self) -> String {
        let mut line = String::new();
        self.0.read_line(&mut line).unwrap();
        line
    }

    /// The code of the reply.
    fn ask(&mut self, command: &str) -> u16 {
        self.0.get_mut().write_all(format!("{command}\r\n").as_bytes()).unwrap();
        self.hear()[..3].parse().unwrap()
    }

    /// The data connection of a command.
    fn transfer(&mut self, command: &str) -> TcpStream {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let port = listener.local_addr().unwrap().port();
        assert_eq!(self.ask(&format!("EPRT |1|127.0.0.1|{port}|")), 200);
        assert_eq!(self.ask(command), 150, "{command}");
        let (stream, _) = listener.accept().unwrap();
        stream
    }

    fn store(&mut self, path: &str, text: &str) {
        self.transfer(&format!("STOR {path}")).write_all(text.as_bytes()).unwrap();
        assert!(self.hear().starts_with("226"));
    }

    fn fetch(&mut self, command: &str) -> String {
        let text = std::io::read_to_string(self.transfer(command)).unwrap();
        assert!(self.hear().starts_with("226"));
        text
    }
}

#[test]
fn accounts_need_their_passwords_and_data_goes_only_to_the_client() {
    let printer = StandIn::on();
    let daemon = Daemon::with(&printer.keys("jscript"), KEYS);
    let mut client = Client(BufReader::new(connect(daemon.port).unwrap()));
    assert!(client.hear().starts_with("220"));
    assert_eq!(["USER ftpprint", "PASS print", "STOR a", "PASS p1"].map(|line| client.ask(line)), [331, 530, 530, 230]);

    let (own, other) = (TcpListener::bind("127.0.0.1:0").unwrap(), TcpListener::bind("127.0.0.2:0").unwrap());
    let aim = |at: &TcpListener| at.local_addr().map(|at| format!("EPRT |1|{}|{}|", at.ip(), at.port())).unwrap();
    assert_eq!(
        [&aim(&other), "STOR a", "RETR /labels/a.lbl", &aim(&own), "STOR a"].map(|line| client.ask(line)),
        [501, 425, 550, 200, 150]
    );
    own.accept().unwrap().0.write_all(zpl("active").as_bytes()).unwrap();
    assert!(client.hear().starts_with("226"));
    printer.await_marks(&["active"]);

    assert_eq!(["USER ftpcard", "PASS c1"].map(|line| client.ask(line)), [331, 230]);
    for path in ["../../config.toml", "/misc/../../lock", "/printer/user-memory", "misc/.hidden"] {
        assert_eq!(client.ask(&format!("STOR {path}")), 550, "{path}");
    }
}

#[test]
fn root_and_named_users_get_the_account_of_their_password() {
    let printer = StandIn::on();
    let daemon = Daemon::with(&printer.keys("zpl"), &format!("{KEYS}\nprint_user = 'erp'\ncard_user = ['a', 'b']"));
    let log_in = |user: &str, password: &str| {
        let mut client = Client(BufReader::new(connect(daemon.port).unwrap()));
        client.hear();
        client.ask(&format!("USER {user}"));
        (client.ask(&format!("PASS {password}")), client)
    };
    let logins = [("erp", "p1"), ("b", "c1"), ("root", "p1"), ("erp", "c1"), ("nobody", "c1"), ("root", "")];
    assert_eq!(logins.map(|(user, password)| log_in(user, password).0), [230, 230, 230, 530, 530, 530]);
    let (_, mut root) = log_in("root", "c1");
    root.store("/labels/kept.lbl", &zpl("kept"));
    assert_eq!(root.ask("CWD /execute"), 250);
    root.store("1.LBL", &zpl("root"));
    printer.await_marks(&["root"]);
}

#[test]
fn each_drive_has_its_own_files_and_jobs_find_them() {
    let printer = StandIn::on();
    let daemon = Daemon::with(&printer.keys("zpl"), KEYS);
    let mut client = Client(BufReader::new(connect(daemon.port).unwrap()));
    client.hear();
    assert_eq!(["USER ftpcard", "PASS c1"].map(|line| client.ask(line)), [331, 230]);
    let label = |mark: &str| format!("m m\nJ\nT 5,9,0,7,5;<{mark}>\n");
    client.store("/card/labels/box.lbl", &label("card"));
    client.store("/labels/old.lbl", &label("old"));
    assert_eq!(["CWD /iffs", "CWD labels"].map(|line| client.ask(line)), [250, 250]);
    client.store("box.lbl", &label("flash"));

    assert_eq!(client.fetch("NLST"), "box.lbl\r\n");
    assert_eq!(client.fetch("NLST /usbmem/labels"), "");
    assert_eq!(client.fetch("RETR box.lbl"), label("flash"));
    assert_eq!(client.fetch("RETR ../../labels/box.lbl"), label("card"));
    assert_eq!(client.fetch("RETR old.lbl"), label("old"));
    client.store("/execute/job", "M l LBL;/iffs/labels/box\nA 1\nM l LBL;box\nA 1\n");
    printer.await_marks(&["flash", "card"]);

    let deletions = ["DELE box.lbl", "DELE box.lbl", "SIZE /labels/box.lbl"];
    assert_eq!(deletions.map(|line| client.ask(line)), [250, 550, 213]);
}

#[test]
#[ignore = "needs curl and openssl"]
fn real_client_curl() {
    let (printer, mut daemon) = (StandIn::on(), Daemon::new());
    daemon.configure_one(&printer.keys("zpl"), &format!("{KEYS}\n{}", make_certificate(&daemon)));
    daemon.start();
    let curl = |options: &str, path: &str| {
        tool(&daemon, "curl", &format!("-sS --noproxy * {options} ftp://{}/{path}", daemon.port)).stdout
    };

    std::fs::write(daemon.path("job"), zpl("ftp")).unwrap();
    for way in
        ["--epsv", "--disable-epsv", "-P 127.0.0.1", "-P 127.0.0.1 --disable-eprt", "--ssl-reqd --cacert cert.pem"]
    {
        curl(&format!("-u ftpprint:p1 -T job {way}"), "");
    }
    let stored = "m m\nJ\nT 5,9,0,7,5;<card>\n";
    std::fs::write(daemon.path("box.lbl"), stored).unwrap();
    std::fs::write(daemon.path("recall"), "M l LBL;box\nA 1\n").unwrap();
    curl("-u ftpcard:c1 -T box.lbl", "labels/");
    assert_eq!(curl("-u ftpcard:c1 --ssl-reqd --cacert cert.pem", "card/labels/box.lbl"), stored.as_bytes());
    assert!(curl("-u ftpcard:c1", "labels/").ends_with(b" box.lbl\n"));
    curl("-u ftpcard:c1 -T recall", "execute/");
    printer.await_marks(&["ftp", "ftp", "ftp", "ftp", "ftp", "card"]);
}
