//! The table's rows for the daemon: ZPL by each protocol, to a cab printer at 300 dpi.

use std::io::{Read, Write};
use std::net::{SocketAddr, TcpListener};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use serde_json::json;
use serialport::{SerialPort, TTYPort};

use crate::http_client::Client;
use crate::rig::{Daemon, connect, eventually, exchange, free_address, tool};
use crate::table::{Cost, row};
use crate::{megabytes, varied};

const USUAL: usize = 300;
const LABELS_A_JOB: usize = 5;
const IDLE: &[u8] = b"\x02030,0,0,1218,000,0,0,0,000,0,0,0\x03\x02000,0,0,0,0,2,6,0,00000000,1,000\x03\x021234,0\x03";

/// A daemon in front of a printer that counts its labels and bytes. A Zebra also answers, and is always idle.
struct Bench {
    daemon: Daemon,
    web: Client,
    received: Arc<[AtomicUsize; 2]>,
}

impl Bench {
    /// `port` takes the place of the raw port's keys. `{}` stands for its address.
    fn new(language: &str, port: &str) -> Bench {
        let (listener, received) = (TcpListener::bind(free_address()).unwrap(), Arc::<[AtomicUsize; 2]>::default());
        let (mut daemon, web, counts) = (Daemon::inside(env!("CARGO_TARGET_TMPDIR")), free_address(), received.clone());
        let status = if language == "zpl" { "auto" } else { "off" };
        daemon.configure(&format!(
            "[web]\nlisten = '{web}'\n[[printer]]\nname = 'p'\nuri = 'socket://{}'\nlanguage = '{language}'\nstatus = '{status}'\n\
             [[port]]\nprinter = 'p'\n{}",
            listener.local_addr().unwrap(),
            port.replace("{}", &format!("listen = '{}'", daemon.port))
        ));
        let mark: &[u8] = if language == "zpl" { b"^PQ1" } else { b"\nA 1\r" };
        std::thread::spawn(move || {
            for mut stream in listener.incoming().flatten() {
                let (mut chunk, mut bytes) = (vec![0; 1 << 16], Vec::<u8>::new());
                while let Ok(length @ 1..) = stream.read(&mut chunk) {
                    // A mark or a query may begin in the last chunk.
                    bytes.drain(..bytes.len().saturating_sub(mark.len()));
                    let old = bytes.len();
                    bytes.extend(&chunk[..length]);
                    let count = |text: &[u8]| {
                        bytes[old.saturating_sub(text.len() - 1)..]
                            .windows(text.len())
                            .filter(|own| *own == text)
                            .count()
                    };
                    let _ = stream.write_all(&IDLE.repeat(count(b"~HS")));
                    counts[1].fetch_add(length, Relaxed);
                    counts[0].fetch_add(count(mark), Relaxed);
                }
            }
        });
        daemon.start();
        Bench { daemon, web: Client(web), received }
    }

    fn milliseconds(&self) -> f64 {
        let stat = std::fs::read_to_string(format!("/proc/{}/stat", self.daemon.id())).unwrap();
        stat.rsplit(") ")
            .next()
            .unwrap()
            .split(' ')
            .skip(11)
            .take(2)
            .map(|ticks| ticks.parse::<f64>().unwrap() * 10.0)
            .sum()
    }

    /// Of the time from now until the printer has so many more labels.
    fn cost(&self, labels: usize, send: impl FnOnce(&Bench)) -> Cost {
        let (start, before) = (self.milliseconds(), self.received.each_ref().map(|count| count.load(Relaxed)));
        send(self);
        eventually("the labels", || self.received[0].load(Relaxed) >= before[0] + labels);
        let megabytes = megabytes(self.daemon.id(), "VmHWM");
        Cost { milliseconds: self.milliseconds() - start, megabytes, bytes: self.received[1].load(Relaxed) - before[1] }
    }
}

fn jobs(labels: usize) -> impl Iterator<Item = String> {
    (0..labels).step_by(LABELS_A_JOB).map(|first| (first..first + LABELS_A_JOB).map(varied::label).collect())
}

fn by_lpd(port: SocketAddr, job: &str) {
    let (mut host, control) = (connect(port).unwrap(), "Hh\nPu\nldfA001h\n");
    host.set_nodelay(true).unwrap();
    let (control_head, data_head) =
        (format!("\x02{} cfA001h\n", control.len()), format!("\x03{} dfA001h\n", job.len()));
    for part in ["\x02lp\n", &control_head, &format!("{control}\0"), &data_head, &format!("{job}\0")] {
        host.write_all(part.as_bytes()).and_then(|()| host.read_exact(&mut [0])).unwrap();
    }
}

fn by_ipp(port: SocketAddr, job: &str) {
    let attribute = |tag: u8, name: &str, value: &str| {
        [&[tag, 0, name.len() as u8], name.as_bytes(), &[0, value.len() as u8], value.as_bytes()].concat()
    };
    let request = [
        b"\x01\x01\0\x02\0\0\0\x01\x01".to_vec(),
        attribute(0x47, "attributes-charset", "utf-8"),
        attribute(0x48, "attributes-natural-language", "en"),
        attribute(0x45, "printer-uri", &format!("ipp://{port}/ipp/print")),
        format!("\x03{job}").into_bytes(),
    ];
    assert_eq!(Client(port).send("POST /ipp/print", &["Content-Type: application/ipp"], request.concat()).status, 200);
}

pub fn rows() {
    let each_job = |name: &str, port: &str, send: fn(&Daemon, usize, &str)| {
        row(name, USUAL, |labels| {
            Bench::new("jscript", port).cost(labels, |bench| {
                jobs(labels).enumerate().for_each(|(number, job)| send(&bench.daemon, number, &job))
            })
        });
    };
    each_job("By raw TCP", "{}", |daemon, _, job| drop(exchange(daemon.port, job).unwrap()));
    each_job("By LPD", "{}\nprotocol = 'lpd'", |daemon, _, job| by_lpd(daemon.port, job));
    each_job("By FTP", "{}\nprotocol = 'ftp'", |daemon, _, job| {
        std::fs::write(daemon.path("job"), job).unwrap();
        assert!(
            tool(daemon, "curl", &format!("-s --noproxy * -T job ftp://ftpprint:print@{}/", daemon.port))
                .status
                .success()
        );
    });
    each_job("By HTTP", "{}\nprotocol = 'http'", |daemon, _, job| {
        assert_eq!(Client(daemon.port).post("/pstprnt", job).status, 200)
    });
    each_job("By IPP", "{}\nprotocol = 'ipp'", |daemon, _, job| by_ipp(daemon.port, job));
    each_job("By Browser Print", "{}\nprotocol = 'browser-print'", |daemon, _, job| {
        assert_eq!(Client(daemon.port).post("/write", json!({"data": job}).to_string()).status, 200);
    });
    each_job("By a folder", "listen = 'folder:drop'", |daemon, number, job| {
        eventually("the folder", || daemon.path("drop/printing").exists());
        std::fs::write(daemon.path(&format!("drop/{number}.zpl")), job).unwrap();
    });
    row("By a serial line", USUAL, |labels| {
        let (mut host, line) = TTYPort::pair().unwrap();
        host.set_timeout(Duration::from_secs(60)).unwrap();
        let bench = Bench::new("jscript", &format!("listen = 'serial:{}?flow=none'", line.name().unwrap()));
        eventually("the line", || host.write_all(b"~HS").is_ok() && host.bytes_to_read().is_ok_and(|bytes| bytes > 0));
        bench.cost(labels, |_| jobs(labels).for_each(|job| host.write_all(job.as_bytes()).unwrap()))
    });
    row("CSV by the API", 1000, |labels| {
        let bench = Bench::new("jscript", "{}");
        bench.daemon.send(varied::FORMAT);
        let (rows, start) = (varied::rows(labels), Instant::now());
        let cost = bench.cost(labels, |bench| {
            assert_eq!(bench.web.post("/api/v1/printers/p/formats/CASE/print", rows).status, 201)
        });
        eprintln!("({labels} rows have reached the printer after {:.1} s)", start.elapsed().as_secs_f64());
        cost
    });
}

/// Forwarded labels, a connection each, with much stored and with little.
pub fn stored() {
    const LABELS: usize = 2000;
    let format = |number: usize| varied::FORMAT.replace("E:CASE", &format!("R:F{number}"));
    let recall = |number: usize| format!("^XA^XFR:F0.ZPL^FS^FN1^FDItem {number}^FS^FN4^FD{number}^FS^PQ1^XZ");
    let mut font = b"~DYE:BIG,B,T,16000000,,".to_vec();
    font.extend(
        include_bytes!("../../translators/raster/fonts/OCRB.otf")
            .iter()
            .copied()
            .chain(std::iter::repeat(0))
            .take(16_000_000),
    );
    let cost = |stored: &[u8]| {
        let bench = Bench::new("zpl", "{}");
        bench.cost(1, |bench| drop(bench.daemon.send([stored, format(0).as_bytes(), recall(0).as_bytes()].concat())));
        bench.cost(LABELS, |bench| (0..LABELS).for_each(|number| drop(bench.daemon.send(recall(number))))).milliseconds
            / LABELS as f64
    };
    let usual = cost(b"");
    for (name, stored) in
        [("3,000 formats", String::from_iter((1..3000).map(format)).into_bytes()), ("a font of 16 MB", font)]
    {
        let own = cost(&stored);
        println!("a forwarded recall after {name}: {own:.2} ms, {:.1} times the usual {usual:.2} ms", own / usual);
    }
}
