//! The IPP port, with CUPS and its test tool as clients.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::PathBuf;
use std::process::{Child, Command};

use label::Bitmap;
use raster::ImageFormat;

use crate::document_files;
use crate::ipp::IPP;
use crate::rig::{Daemon, eventually, make_certificate, run, tool};

const PRINTER: &str = "uri = 'virtual:labels'\nlanguage = 'zpl'";
const SUITES: &str = "/usr/share/cups/ipptool";

fn bitmap(png: &[u8]) -> Bitmap {
    raster::decode_image(png, ImageFormat::Png, 1 << 24, 0).unwrap()
}

/// Pages of 100 by 60 mm, each with one Code 128 whose bars are rectangles.
fn pdf(barcodes: &[&str]) -> Vec<u8> {
    let content = |data: &&str| {
        let drawn = run(&["render", "-", "-o", "-"], format!("^XA^PW800^LL8^BY3^FO100,0^BCN,8,N^FD{data}^FS^XZ"));
        let row = bitmap(&drawn.stdout);
        let bars: String = (0..row.width()).filter(|x| row.get(*x, 0)).map(|x| format!("{x} 140 1 200 re ")).collect();
        format!("0.354331 0 0 0.354331 0 0 cm {bars}f")
    };
    let contents: Vec<String> = barcodes.iter().map(content).collect();
    let pages: Vec<_> = contents.iter().map(|content| ("/MediaBox[0 0 283.465 170.079]", content.as_str())).collect();
    document_files::pdf(&pages)
}

/// The size in dots and the barcode of each label that the virtual printer has given.
fn scanned(daemon: &Daemon) -> Vec<([usize; 2], String)> {
    let mut files: Vec<PathBuf> =
        fs::read_dir(daemon.path("labels")).unwrap().map(|file| file.unwrap().path()).collect();
    files.sort();
    let scan = |file: &PathBuf| {
        let label = bitmap(&fs::read(file).unwrap());
        let [width, height] = [label.width(), label.height()];
        let luma = (0..width * height).map(|dot| if label.get(dot % width, dot / width) { 0 } else { 255 }).collect();
        let found =
            rxing::helpers::detect_in_luma(luma, width as u32, height as u32, Some(rxing::BarcodeFormat::CODE_128));
        ([width, height], found.unwrap().getText().to_owned())
    };
    files.iter().map(scan).collect()
}

/// A scheduler of its own, which listens on a socket in the daemon's folder.
struct Cups(Child);

impl Cups {
    /// Gives the option that leads its clients to it.
    fn start(daemon: &Daemon) -> (Cups, String) {
        // Its filters run as another user.
        fs::set_permissions(daemon.path(""), fs::Permissions::from_mode(0o755)).unwrap();
        let root = daemon.path("cups").display().to_string();
        fs::create_dir_all(format!("{root}/spool/tmp")).unwrap();
        let places = [
            ("ServerRoot", ""),
            ("StateDir", ""),
            ("CacheDir", "cache"),
            ("RequestRoot", "spool"),
            ("TempDir", "spool/tmp"),
            ("AccessLog", "access.log"),
            ("ErrorLog", "error.log"),
            ("PageLog", "page.log"),
            ("Printcap", "printcap"),
        ];
        fs::write(format!("{root}/files.conf"), places.map(|(key, name)| format!("{key} {root}/{name}\n")).concat())
            .unwrap();
        let policy = "<Policy default>\n<Limit All>\nOrder deny,allow\n</Limit>\n</Policy>";
        fs::write(format!("{root}/cupsd.conf"), format!("Listen {root}/socket\nBrowsing No\n{policy}\n")).unwrap();
        let arguments = ["-f", "-c", &format!("{root}/cupsd.conf"), "-s", &format!("{root}/files.conf")];
        let cups = Cups(Command::new("/usr/sbin/cupsd").args(arguments).spawn().unwrap());
        eventually("CUPS to listen", || daemon.path("cups/socket").exists());
        (cups, format!("-h {root}/socket"))
    }
}

impl Drop for Cups {
    fn drop(&mut self) {
        let _ = rustix::process::kill_process(rustix::process::Pid::from_child(&self.0), rustix::process::Signal::TERM);
        let _ = self.0.wait();
    }
}

#[test]
#[ignore = "needs ipptool, openssl and pdftoppm"]
fn real_client_ipptool() {
    for scheme in ["ipp", "ipps"] {
        let mut daemon = Daemon::new();
        match scheme {
            "ipp" => daemon.configure_one(&format!("{PRINTER}\nsize = '100x60mm'"), IPP),
            _ => daemon.configure_one(PRINTER, &format!("{IPP}\n{}", make_certificate(&daemon))),
        }
        daemon.start();
        fs::write(daemon.path("label.pdf"), pdf(&["IPP-1"])).unwrap();
        // The suites end early, and pass, where one of their samples is missing. Debian ships none.
        for sample in ["document-a4.pdf", "document-letter.pdf", "document-a4.ps", "document-letter.ps"] {
            fs::copy(daemon.path("label.pdf"), daemon.path(sample)).unwrap();
        }
        tool(&daemon, "pdftoppm", "-jpeg -r 203 -singlefile label.pdf color");
        tool(&daemon, "pdftoppm", "-jpeg -r 203 -singlefile -gray label.pdf gray");
        for (suite, fewest) in [("get-printer-attributes", 1), ("ipp-1.1", 25), ("ipp-2.0", 26)] {
            let arguments = format!("-t -f label.pdf {scheme}://{}/ipp/print {SUITES}/{suite}.test", daemon.port);
            let output = tool(&daemon, "ipptool", &arguments);
            assert_eq!(String::from_utf8_lossy(&output.stderr), "");
            let report = String::from_utf8(output.stdout).unwrap();
            assert!(!report.contains("[FAIL]") && report.matches("[PASS]").count() >= fewest, "{report}");
        }
        assert_eq!(scanned(&daemon)[0], ([800, 480], "IPP-1".to_owned()));
    }
}

#[test]
#[ignore = "needs CUPS with its filters"]
fn real_client_cups_prints_without_a_driver() {
    let daemon = Daemon::with(&format!("{PRINTER}\nsize = '100x60mm'"), IPP);
    let (_cups, server) = Cups::start(&daemon);
    tool(
        &daemon,
        "/usr/sbin/lpadmin",
        &format!("{server} -p labels -E -v ipp://{}/ipp/print -m everywhere", daemon.port),
    );
    // CUPS asks the printer, and writes this file, after lpadmin has ended.
    eventually("the queue", || daemon.path("cups/ppd/labels.ppd").exists());
    let ppd = fs::read_to_string(daemon.path("cups/ppd/labels.ppd")).unwrap();
    assert!(ppd.contains("*DefaultPageSize: 100x60mm\n") && ppd.contains("*PageSize 100x60mm:"), "{ppd}");
    fs::write(daemon.path("labels.pdf"), pdf(&["PAGE-1", "PAGE-2", "PAGE-3"])).unwrap();
    tool(&daemon, "lp", &format!("{server} -d labels -n 2 -P 2-3 -o collate=true labels.pdf"));
    eventually("CUPS to see the job end", || {
        !tool(&daemon, "lpstat", &format!("{server} -W completed -o")).stdout.is_empty()
    });
    // CUPS has neither moved nor scaled the page.
    let direct = run(&["render", "--dpi", "203", "--size", "100x60mm", "-"], pdf(&["PAGE-2"]));
    assert!(bitmap(&fs::read(daemon.path("labels/000001.png")).unwrap()) == bitmap(&direct.stdout));
    assert_eq!(scanned(&daemon), ["PAGE-2", "PAGE-3", "PAGE-2", "PAGE-3"].map(|data| ([800, 480], data.to_owned())));
}
