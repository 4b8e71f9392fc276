//! Through the daemon, with its spool on disk: ZPL at 203 dpi to a cab printer at 300.

use std::io::{self, Read, Write};
use std::net::{Ipv4Addr, Shutdown, SocketAddr, TcpListener, TcpStream};
use std::process::Command;
use std::sync::mpsc::{Receiver, channel};
use std::thread::{scope, sleep, spawn};
use std::time::{Duration, Instant};

use socket2::{Domain, Socket, Type};

use crate::document_files;
use crate::rig::{Daemon, connect, eventually, exchange, free_address};
use crate::{figure, megabytes, parcel};

const AMOUNT: &[u8] = b"\nA 1\r";

/// A printer that tells when each connection's first byte came, and then how many labels it had.
fn printer() -> (SocketAddr, Receiver<Instant>, Receiver<usize>) {
    let (listener, first, counts) = (TcpListener::bind(free_address()).unwrap(), channel(), channel());
    let address = listener.local_addr().unwrap();
    spawn(move || {
        for mut stream in listener.incoming().flatten() {
            let mut bytes = vec![0];
            if stream.read_exact(&mut bytes).is_ok() {
                let came = Instant::now();
                let _ = stream.read_to_end(&mut bytes);
                let labels = bytes.windows(AMOUNT.len()).filter(|window| *window == AMOUNT).count();
                // A connection that only erases pictures brings no label.
                if !bytes.starts_with(b"e IMG") || labels > 0 {
                    let _ = (first.0.send(came), counts.0.send(labels));
                }
            }
        }
    });
    (address, first.1, counts.1)
}

fn daemon(printer: SocketAddr, port: &str) -> Daemon {
    let mut daemon = Daemon::inside(env!("CARGO_TARGET_TMPDIR"));
    let web = format!("{port}\n[web]\nlisten = '{}'", free_address());
    daemon.configure_one(&format!("uri = 'socket://{printer}'\nlanguage = 'jscript'\nstatus = 'off'"), &web);
    daemon.start();
    daemon
}

/// The median and the 99th percentile, in milliseconds.
fn delays(port: SocketAddr, arrivals: &Receiver<Instant>) -> (f64, f64) {
    let mut host = connect(port).unwrap();
    let delay = |number| {
        sleep(Duration::from_millis(15));
        let (label, sent) = (parcel(number), Instant::now());
        host.write_all(label.as_bytes()).unwrap();
        (arrivals.recv().unwrap() - sent).as_secs_f64() * 1000.0
    };
    let mut delays: Vec<f64> = (0..500).map(delay).collect();
    delays.sort_by(f64::total_cmp);
    (delays[249], delays[494])
}

pub fn latency() {
    let (address, arrivals, _) = printer();
    let daemon = daemon(address, "");
    let ours = delays(daemon.port, &arrivals);

    let (relay, mut file) =
        (TcpListener::bind(free_address()).unwrap(), std::fs::File::create(daemon.path("relay")).unwrap());
    let port = relay.local_addr().unwrap();
    spawn(move || {
        let (mut host, mut label) = (relay.accept().unwrap().0, parcel(0).into_bytes());
        while host.read_exact(&mut label).is_ok() {
            file.write_all(&label).and_then(|()| file.sync_all()).unwrap();
            TcpStream::connect(address).unwrap().write_all(&label).unwrap();
        }
    });
    let plain = delays(port, &arrivals);
    println!("latency, median and 99th percentile: {:.2} and {:.2} ms", ours.0, ours.1);
    println!(
        "    a plain relay with one fsync: {:.2} and {:.2} ms; ratio of the medians {:.1}",
        plain.0,
        plain.1,
        ours.0 / plain.0
    );
}

/// Without an address the system picks one. Binding one address thousands of times would slow the hosts.
fn send_from(address: Option<Ipv4Addr>, port: SocketAddr, job: &str) -> io::Result<u64> {
    let mut socket = Socket::new(Domain::IPV4, Type::STREAM, None)?;
    address.iter().try_for_each(|address| socket.bind(&SocketAddr::from((*address, 0)).into()))?;
    socket.connect(&port.into())?;
    socket.write_all(job.as_bytes())?;
    socket.shutdown(Shutdown::Write)?;
    io::copy(&mut socket, &mut io::sink())
}

pub fn load() {
    const HOSTS: usize = 50;
    const EACH: usize = 200;
    for (one_connection, one_address) in [(false, false), (true, false), (false, true)] {
        let (address, _, counts) = printer();
        let daemon = daemon(address, "");
        let (idle, start, port) = (megabytes(daemon.id(), "VmRSS"), Instant::now(), daemon.port);
        scope(|scope| {
            for host in 0..HOSTS {
                let labels: Vec<String> = (0..EACH).map(|number| parcel(host * EACH + number)).collect();
                let jobs = if one_connection { vec![labels.concat()] } else { labels };
                let address = (!one_address).then(|| Ipv4Addr::new(127, 0, 1, host as u8 + 1));
                scope.spawn(move || jobs.iter().try_for_each(|job| send_from(address, port, job).map(drop)).unwrap());
            }
        });
        let mut printed = 0;
        while printed < HOSTS * EACH {
            printed += counts.recv().unwrap();
        }
        let (rate, peak) = (printed as f64 / start.elapsed().as_secs_f64(), megabytes(daemon.id(), "VmHWM"));
        let way = if one_connection {
            "host"
        } else if one_address {
            "label, all from one address"
        } else {
            "label"
        };
        println!(
            "{HOSTS} hosts, a connection a {way}: {rate:.0} labels/s; memory {idle:.1} MB idle, {peak:.1} MB at most"
        );
    }
}

pub fn passthrough() {
    const MEGABYTES: usize = 2000;
    let sink = TcpListener::bind(free_address()).unwrap();
    let (address, socat_port) = (sink.local_addr().unwrap(), free_address());
    spawn(move || {
        let mut buffer = vec![0; 1 << 20];
        sink.incoming()
            .flatten()
            .for_each(|mut stream| while stream.read(&mut buffer).is_ok_and(|length| length > 0) {});
    });
    let daemon = daemon(address, "passthrough = true");
    let listen = format!("TCP-LISTEN:{},bind=127.0.0.1,reuseaddr,fork", socat_port.port());
    let mut socat =
        Command::new("socat").args([listen, format!("TCP:{address}")]).spawn().expect("socat is not installed");
    eventually("socat", || exchange(socat_port, "").is_ok());
    let rate = |port| {
        let (mut host, block, start) = (connect(port).unwrap(), vec![0x55; 1_000_000], Instant::now());
        (0..MEGABYTES).for_each(|_| host.write_all(&block).unwrap());
        host.shutdown(Shutdown::Write).and_then(|()| io::copy(&mut host, &mut io::sink())).unwrap();
        MEGABYTES as f64 / start.elapsed().as_secs_f64()
    };
    let (ours, theirs) =
        (0..3).fold((0.0, 0.0), |(a, b): (f64, f64), _| (a.max(rate(daemon.port)), b.max(rate(socat_port))));
    socat.kill().and_then(|()| socat.wait()).unwrap();
    println!("passthrough: {ours:.0} MB/s; socat {theirs:.0} MB/s; ratio {:.2}", ours / theirs);
}

pub fn long_run() {
    for amount in [100_000, 1_000_000] {
        let (address, arrivals, _) = printer();
        let daemon = daemon(address, "dpi = 203");
        let start = Instant::now();
        let mut host = connect(daemon.port).unwrap();
        host.set_read_timeout(None).unwrap();
        write!(host, "m m\nJ\nS l1;0,0,30,33,50\nT 5,9,0,3,5;[SER:0000001]\nA {amount}\n").unwrap();
        host.shutdown(Shutdown::Write).and_then(|()| io::copy(&mut host, &mut io::sink())).unwrap();
        let (first, all) = ((arrivals.recv().unwrap() - start).as_secs_f64() * 1000.0, start.elapsed().as_secs_f64());
        let memory = megabytes(daemon.id(), "VmHWM");
        println!(
            "A {amount} with a counter: first label after {first:.1} ms, all spooled after {all:.1} s, {memory:.1} MB at most"
        );
    }
}

/// 300 sheets of A4, each with a label above its instructions.
pub fn long_document() {
    use document_files::{A4, instructions, parcel, pdf};
    let sheet = |number: usize| parcel(number % 12, [30.0, 420.0]) + &instructions([30.0, 300.0]);
    let sheets: Vec<String> = (0..300).map(sheet).collect();
    let file = pdf(&sheets.iter().map(|content| (A4, content.as_str())).collect::<Vec<_>>());
    let (address, arrivals, counts) = printer();
    let daemon = daemon(address, "size = '4x6in'");
    let (port, sent) = (daemon.port, Instant::now());
    let host = spawn(move || exchange(port, file).unwrap());
    let first = arrivals.recv().unwrap() - sent;
    let children = |task: std::fs::DirEntry| std::fs::read_to_string(task.path().join("children")).ok();
    let tasks = std::fs::read_dir(format!("/proc/{}/task", daemon.id())).unwrap();
    let child: u32 = tasks.flatten().filter_map(children).find_map(|ids| ids.trim().parse().ok()).unwrap();
    let mut drawing = 0.0;
    while let Some(peak) = figure(child, "VmHWM") {
        drawing = peak;
        sleep(Duration::from_millis(20));
    }
    host.join().unwrap();
    let mut labels = 0;
    while labels < sheets.len() {
        labels += counts.recv().unwrap();
    }
    let (first, all) = (first.as_secs_f64(), sent.elapsed().as_secs_f64());
    println!("long document: first label after {first:.2} s, all after {all:.1} s");
    println!(
        "    at most {:.0} MB in the daemon, and {drawing:.0} MB in the process that draws",
        megabytes(daemon.id(), "VmHWM")
    );
}
