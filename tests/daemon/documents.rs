//! PDF files and pictures on ports and in the file commands.

use std::io::Write;

use label::{Bitmap, Resolution};

use crate::document_files::{A4, FOUR_BY_SIX, pdf, shipping_label};
use crate::rig::{Daemon, connect, eventually, json_lines, marks, run, zpl};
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

/// The numbers of [`bars`] in a printer's stream, with each run of like labels once.
fn bars_in(stream: &[u8]) -> Vec<u32> {
    let folder = tempfile::tempdir().unwrap();
    run(&["render", "-o", folder.path().to_str().unwrap()], stream);
    let files = (1..).map_while(|number| std::fs::read(folder.path().join(format!("{number:04}.png"))).ok());
    let black = |file: Vec<u8>| -> u32 {
        let bitmap = raster::decode_image(&file, raster::ImageFormat::Png, 1 << 24, 0).unwrap();
        bitmap.bytes().iter().map(|byte| byte.count_ones()).sum()
    };
    files.map(|file| (f64::from(black(file)) / (127.0 * 127.0)).round() as u32).collect()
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
        for language in ["zpl", "dpl", "jscript", "epl", "tspl"] {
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
    let slow = format!("0.5 g {}", "0 0 m 3000 1 l 2999 3000 l 1 2999 l f\n".repeat(50_000));
    let files = [
        (bars(&[1, 2, 3]), "document_pages"),
        (pdf(&[("/MediaBox[0 0 1500 1500]", &slow)]), "document_seconds"),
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
