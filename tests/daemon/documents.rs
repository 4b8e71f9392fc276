//! PDF files and pictures on ports and in the file commands.

use std::io::Write;

use label::{Bitmap, Resolution};

use crate::document_files::{A4, FOUR_BY_SIX, barcode, parcel, pdf, shipping_label};
use crate::http_client::Client;
use crate::rig::{Daemon, connect, eventually, exchange, free_address, json_lines, marks, run, zpl};
use crate::stand_in::StandIn;

/// A page with a black bar of 45 points, which is 127 dots at 203 dpi, for each of these numbers.
fn bars(counts: &[usize]) -> Vec<u8> {
    let contents: Vec<String> = counts.iter().map(|count| format!("0 0 {} 45 re f", 45 * count)).collect();
    pdf(&contents.iter().map(|content| (FOUR_BY_SIX, content.as_str())).collect::<Vec<_>>())
}

fn picture(arguments: &[&str], job: &[u8]) -> Bitmap {
    let drawn = run(&[&["render"], arguments].concat(), job);
    assert!(drawn.status.success(), "{}", String::from_utf8_lossy(&drawn.stderr));
    raster::decode_image(&drawn.stdout, raster::ImageFormat::Png, 1 << 24, 0).unwrap()
}

/// The labels of a printer's stream, with each run of like ones once.
fn labels_in(stream: &[u8]) -> Vec<Bitmap> {
    let folder = tempfile::tempdir().unwrap();
    run(&["render", "-o", folder.path().to_str().unwrap()], stream);
    let files = (1..).map_while(|number| std::fs::read(folder.path().join(format!("{number:04}.png"))).ok());
    files.map(|file| raster::decode_image(&file, raster::ImageFormat::Png, 1 << 24, 0).unwrap()).collect()
}

/// The numbers of [`bars`] in a printer's stream.
fn bars_in(stream: &[u8]) -> Vec<u32> {
    let black = |label: &Bitmap| label.bytes().iter().map(|byte| byte.count_ones()).sum::<u32>();
    labels_in(stream).iter().map(|label| (f64::from(black(label)) / (127.0 * 127.0)).round() as u32).collect()
}

fn scans_in(stream: &[u8]) -> Vec<String> {
    let scan = |label: &Bitmap| {
        let (width, height) = (label.width(), label.height());
        let greys = (0..width * height).map(|at| if label.get(at % width, at / width) { 0 } else { 255 }).collect();
        let found =
            rxing::helpers::detect_in_luma(greys, width as u32, height as u32, Some(rxing::BarcodeFormat::CODE_128));
        found.map(|found| found.getText().to_owned()).unwrap_or_default()
    };
    labels_in(stream).iter().map(scan).collect()
}

const SLOW_PAGE: &str = "/MediaBox[0 0 1500 1500]";

/// Each of so many shapes takes about a millisecond to draw.
fn slow_content(shapes: usize) -> String {
    format!("0.5 g {}", "0 0 m 3000 1 l 2999 3000 l 1 2999 l f\n".repeat(shapes))
}

fn story(daemon: &Daemon, job: usize) -> String {
    String::from_utf8(daemon.command(&["jobs", "show", &job.to_string()]).stdout).unwrap()
}

#[test]
fn a_printer_of_each_make_gets_the_dots_that_were_drawn_for_it() {
    let file = pdf(&[(A4, &shipping_label())]);
    for dpi in ["203", "300"] {
        let options = ["--size", "100x150mm", "--dpi", dpi];
        let drawn = picture(&options, &file);
        for language in ["zpl", "dpl", "jscript", "epl", "tspl", "ipl", "sbpl", "cpcl"] {
            let converted = run(&[&["convert", "--to", language], &options[..]].concat(), &file);
            assert_eq!(String::from_utf8_lossy(&converted.stderr), "");
            assert!(picture(&options, &converted.stdout) == drawn, "{language} at {dpi}");
        }
    }
}

#[test]
fn each_document_on_an_open_connection_is_a_job_between_the_others() {
    let printer = StandIn::on();
    let daemon = Daemon::with(&printer.keys("zpl"), "");
    let png = raster::encode_png(&Bitmap::from_fn(800, 254, |x, _| x < 254), Resolution::DPI_203).unwrap();
    let copies = b"\x1b%-12345X@PJL SET QTY=2\n@PJL SET PAGERANGE=2-3\n@PJL ENTER LANGUAGE=PDF\n";
    let mut host = connect(daemon.port).unwrap();
    host.write_all(&[zpl(1).as_bytes(), &png, zpl(2).as_bytes(), copies, &bars(&[1, 2, 3])].concat()).unwrap();
    daemon.await_states(&["done"; 4]);
    let mut jobs = daemon.jobs();
    jobs.sort_by_key(|job| job["id"].as_i64());
    let kinds: Vec<String> =
        jobs.iter().map(|job| format!("{} {}", job["language"].as_str().unwrap(), job["labels"])).collect();
    assert_eq!(kinds, ["zpl 1", "document 1", "zpl 1", "document 4"]);
    eventually("all labels have come", || bars_in(&printer.bytes()) == [0, 4, 0, 2, 3, 2, 3]);
}

#[test]
fn a_file_that_breaks_a_limit_fails_by_its_name_and_the_next_job_prints() {
    let printer = StandIn::on();
    let limits = "[limits]\ndocument_pages = 2\ndocument_seconds = 2\ndocument_memory_bytes = 200_000_000";
    let daemon = Daemon::with(&printer.keys("zpl"), limits);
    let files = [
        (bars(&[1, 2, 3]), "document_pages"),
        (pdf(&[(SLOW_PAGE, &slow_content(50_000))]), "document_seconds"),
        (
            pdf(&[(
                "/MediaBox[0 0 2800 2800]",
                "0 0 2800 2800 re f BI /W 30000 /H 30000 /BPC 1 /CS /G /F /AHx ID 00> EI",
            )]),
            "PDF file",
        ),
        (pdf(&[("/MediaBox[0 0 14000 14000]", "0 0 14000 14000 re f")]), "image_dots"),
        (bars(&[1])[..200].to_vec(), "its end is missing"),
    ];
    for (index, (file, name)) in files.iter().enumerate() {
        daemon.send(file);
        assert!(story(&daemon, index + 1).contains(name), "{}", story(&daemon, index + 1));
    }
    daemon.send(zpl("next"));
    printer.await_marks(&["next"]);
    assert_eq!(daemon.jobs().iter().filter(|job| job["state"] == "failed").count(), files.len());
    assert_eq!(marks(&printer.bytes()), ["next"]);
}

#[test]
fn a_page_that_takes_too_long_costs_no_other() {
    let printer = StandIn::on();
    let daemon = Daemon::with(&printer.keys("zpl"), "[limits]\ndocument_seconds = 2");
    let file =
        pdf(&[(FOUR_BY_SIX, "0 0 45 45 re f"), (SLOW_PAGE, &slow_content(50_000)), (FOUR_BY_SIX, "0 0 90 45 re f")]);
    let mut host = connect(daemon.port).unwrap();
    host.write_all(&file).unwrap();
    eventually("the third page has come", || bars_in(&printer.bytes()) == [1, 2]);
    daemon.await_states(&["incomplete"]);
    assert!(story(&daemon, 1).contains("page 2: the PDF file takes longer"), "{}", story(&daemon, 1));
}

#[test]
fn a_retry_that_finds_several_labels_on_a_page_repeats_and_loses_none() {
    let printer = StandIn::on();
    let keys = printer.keys("zpl") + "\nsize = '4x6in'";
    let daemon = Daemon::with(&keys, "");
    daemon.configure_one(&keys, "crop = '0,0,4x1in'");
    assert!(daemon.command(&["reload"]).status.success());
    let two = parcel(1, [10.0, 10.0]) + &parcel(2, [310.0, 10.0]);
    daemon.send(pdf(&[(A4, &two), (FOUR_BY_SIX, &barcode(3, [40.0, 370.0], 2.0, 50.0))]));
    daemon.await_states(&["incomplete"]);
    daemon.configure_one(&keys, "");
    assert!(daemon.command(&["reload"]).status.success() && daemon.command(&["jobs", "retry", "1"]).status.success());
    daemon.await_states(&["done"]);
    eventually("each label has come once", || scans_in(&printer.bytes()) == ["000003", "000001", "000002"]);
}

#[test]
fn a_file_that_needs_too_much_memory_fails_by_that_limits_name() {
    let daemon = Daemon::with(&StandIn::off().keys("zpl"), "[limits]\ndocument_memory_bytes = 60_000_000");
    daemon.send(pdf(&[("/MediaBox[0 0 2800 2800]", "0 0 2800 2800 re f")]));
    assert!(story(&daemon, 1).contains("document_memory_bytes"), "{}", story(&daemon, 1));
}

#[test]
fn a_page_that_does_not_fit_is_printed_alone_by_a_retry_once_it_is_cropped() {
    let printer = StandIn::on();
    let keys = printer.keys("zpl") + "\nsize = '4x6in'";
    let daemon = Daemon::with(&keys, "");
    daemon.send(pdf(&[(FOUR_BY_SIX, "0 0 45 45 re f"), (A4, "0 0 595 90 re f 0 797 90 45 re f")]));
    daemon.await_states(&["incomplete"]);
    assert!(story(&daemon, 1).contains("page 2") && story(&daemon, 1).contains("`crop`"));
    daemon.configure_one(&keys, "crop = '0,0,4x6in'");
    assert!(daemon.command(&["reload"]).status.success() && daemon.command(&["jobs", "retry", "1"]).status.success());
    daemon.await_states(&["done"]);
    eventually("both pages have come", || bars_in(&printer.bytes()) == [1, 2]);
}

#[test]
fn a_person_picks_the_label_on_a_page_that_has_failed() {
    let (printer, address) = (StandIn::on(), free_address());
    let daemon = Daemon::with(&(printer.keys("zpl") + "\nsize = '4x6in'"), &format!("[web]\nlisten = '{address}'"));
    let page = parcel(1, [20.0, 430.0]) + &barcode(2, [30.0, 60.0], 1.0, 30.0);
    daemon.send([b"@PJL SET QTY=2\n", &pdf(&[(A4, &page)])[..]].concat());
    daemon.await_states(&["failed"]);
    let web = Client(address);
    let pages = web.get("jobs/1/pages").json();
    let candidates = pages[0]["candidates"].as_array().unwrap();
    assert_eq!((&pages[0]["page"], candidates.len()), (&serde_json::json!(1), 2));
    web.post("jobs/1/pages/1/print", "").refuses(400, "crop");
    let crop = candidates[0]["crop"].as_str().unwrap();
    assert_eq!(web.post(&format!("jobs/1/pages/1/print?crop={crop}"), "").json()["jobs"][0]["labels"], 2);
    eventually("the label has come", || scans_in(&printer.bytes()) == ["000001"]);
    assert_eq!(web.get("jobs/1").json()["successor"], 2);
}

#[test]
fn pages_go_out_as_they_are_drawn_and_one_printers_files_do_not_make_another_wait() {
    let (busy, other, port) = (StandIn::on(), StandIn::on(), free_address());
    let second = format!("[[printer]]\nname = 'q'\n{}\n[[port]]\nlisten = '{port}'\nprinter = 'q'", other.keys("zpl"));
    let daemon = Daemon::with(&busy.keys("zpl"), &format!("{second}\n[limits]\ndocument_seconds = 100"));
    let slow = pdf(&[(FOUR_BY_SIX, "0 0 45 45 re f"), (SLOW_PAGE, &slow_content(20_000))]);
    let send = |host: u8| {
        let mut socket = socket2::Socket::new(socket2::Domain::IPV4, socket2::Type::STREAM, None).unwrap();
        socket.bind(&std::net::SocketAddr::from(([127, 0, 0, host], 0)).into()).unwrap();
        socket.connect(&daemon.port.into()).and_then(|()| socket.write_all(&slow)).unwrap();
        socket
    };
    let _hosts = [2, 3, 4, 5].map(send);
    eventually("four files are being drawn", || daemon.jobs().len() == 4);
    busy.await_text("^XZ");
    exchange(port, bars(&[2])).unwrap();
    eventually("the other printer has its label", || bars_in(&other.bytes()) == [2]);
    assert!(daemon.jobs()[..4].iter().all(|job| job["labels"] == 1), "one of them has ended first");
}

#[test]
fn a_waiting_document_is_drawn_anew_for_another_printer() {
    let (old, new) = (StandIn::off(), StandIn::on());
    let daemon = Daemon::with(&old.keys("zpl"), "");
    let file = pdf(&[(FOUR_BY_SIX, &shipping_label())]);
    daemon.send(&file);
    daemon.configure_one(&(new.keys("zpl") + "\ndpi = 300"), "");
    assert!(daemon.command(&["reload"]).status.success());
    daemon.await_states(&["done"]);
    new.await_text("^XZ");
    assert!(picture(&["--dpi", "300"], &new.bytes()) == picture(&["--dpi", "300"], &file));
}

#[test]
fn the_commands_crop_and_refuse_what_is_not_asked_for() {
    let cropped = json_lines(&run(&["inspect", "--crop", "10,10,50x40mm"], pdf(&[(A4, "0 0 595 842 re f")])));
    assert_eq!(cropped[0]["size_mm"], serde_json::json!([50, 40]));
    assert_eq!(run(&["inspect", "--crop", "10,50x40mm"], "").status.code(), Some(2));
    assert_eq!(run(&["check", "--from", "document"], zpl(1)).status.code(), Some(1));
    assert_eq!(run(&["check", "--from", "zpl"], bars(&[1])).status.code(), Some(1));
}

#[test]
fn a_label_of_a_sheet_is_found_by_its_words_and_its_barcode() {
    let daemon = Daemon::with(&format!("{}\nsize = '4x6in'", StandIn::on().keys("zpl")), "");
    let name = "BT /F 12 Tf 320 715 Td [(Quill) 30 (feather) -400 (Lane)] TJ ET";
    daemon.send(pdf(&[(A4, &[parcel(0, [10.0, 430.0]), parcel(1, [310.0, 430.0]), name.to_owned()].join("\n"))]));
    daemon.await_states(&["done"]);
    assert_eq!(daemon.labels("quillfeather LANE"), ["1 2 p sent"]);
    assert_eq!([daemon.labels("000000"), daemon.labels("000001")], [["1 1 p sent"], ["1 2 p sent"]]);
}

#[test]
fn a_long_document_goes_on_through_a_change_of_offset() {
    let printer = StandIn::off();
    let daemon = Daemon::with(&printer.keys("zpl"), "");
    let pages: Vec<String> = (1..=700).map(|page| format!("BT /F 9 Tf 9 9 Td (page {page}.) Tj ET")).collect();
    let file = pdf(&pages.iter().map(|content| ("/MediaBox [0 0 72 36]", content.as_str())).collect::<Vec<_>>());
    std::thread::scope(|scope| {
        scope.spawn(|| daemon.send(file));
        eventually("the first pages", || daemon.jobs().first().is_some_and(|job| job["labels"] != 0));
        daemon.configure_one(&format!("{}\noffset = '1x0mm'", printer.keys("zpl")), "");
        daemon.order("reload");
        printer.switch_on();
    });
    eventually("all pages", || daemon.jobs().iter().all(|job| job["state"] == "done"));
    assert_eq!(json_lines(&run(&["inspect"], printer.bytes())).len(), 700);
    assert!(daemon.labels("page 700.")[0].ends_with("sent"));
}
