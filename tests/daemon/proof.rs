//! A printer's proof, and the keys that follow from it.

use crate::rig::{Daemon, json_lines, run};
use crate::stand_in::StandIn;

/// What an independent decoder reads in the two halves of a label.
fn scans(png: &std::path::Path) -> Vec<String> {
    let picture = raster::decode_image(&std::fs::read(png).unwrap(), raster::ImageFormat::Png, 1 << 24, 0).unwrap();
    let (width, height) = (picture.width(), picture.height());
    let read = |rows: std::ops::Range<usize>| {
        let greys = rows.clone().flat_map(|y| (0..width).map(move |x| (x, y)));
        let greys = greys.map(|(x, y)| if picture.get(x, y) { 0 } else { 255 }).collect();
        let found = rxing::helpers::detect_in_luma(greys, width as u32, rows.len() as u32, None);
        found.map(|code| code.getText().to_owned()).unwrap_or_default()
    };
    [0..height * 45 / 100, height * 45 / 100..height].map(read).to_vec()
}

#[test]
fn both_showings_of_a_barcode_scan_in_every_language() {
    let languages = ["zpl", "dpl", "jscript", "epl", "tspl", "ipl", "sbpl", "cpcl"];
    for (language, dpi) in languages.into_iter().zip([300, 203].into_iter().cycle()) {
        let daemon =
            Daemon::with(&format!("uri = 'virtual:out'\nlanguage = '{language}'\ndpi = {dpi}\nsize = '50x50mm'"), "");
        let said = String::from_utf8(daemon.command(&["proof", "p"]).stdout).unwrap();
        daemon.await_states(&["done"]);
        let listed: Vec<&str> = said.lines().filter(|line| line.starts_with(' ')).map(|line| &line[5..]).collect();
        assert_eq!(daemon.jobs()[0]["labels"], listed.len(), "{said}");
        for (name, data) in [("code128", "Ab012345"), ("ean13", "2001234567893"), ("itf", "0123456789")] {
            let number = listed.iter().position(|own| *own == name).unwrap() + 1;
            assert_eq!(scans(&daemon.path(&format!("out/{number:06}.png"))), [data; 2], "{language}");
        }
    }
}

#[test]
fn the_answer_gives_lines_that_change_how_fields_go() {
    let printer = StandIn::on();
    let daemon = Daemon::with(&printer.keys("tspl"), "");
    let report = daemon.path("report.txt");
    let answer = daemon.command(&["proof", "p", "--differ", "code39,datamatrix", "--report", report.to_str().unwrap()]);
    let (lines, report) = (String::from_utf8(answer.stdout).unwrap(), std::fs::read_to_string(report).unwrap());
    assert!(lines.contains("as_bitmap = [\"code39\", \"datamatrix\"]") && lines.contains("\"ean13\""), "{lines}");
    assert!(
        report.contains("language: TSPL")
            && report.contains("code39          differs")
            && !report.contains("127.0.0.1")
    );
    assert!(daemon.jobs().is_empty());

    let commands = || {
        let fields = "^FO20,20^BY2^B3N,N,50,N^FDA1^FS^FO20,90^BEN,50,N^FD200123456789^FS^FO300,20^BQN,2,4^FDMA,a^FS";
        let (before, count) = (printer.bytes().len(), daemon.jobs().len() + 1);
        daemon.send(format!("^XA^PW480^LL240{fields}^XZ"));
        daemon.await_states(&vec!["done"; count]);
        let label = json_lines(&run(&["inspect", "--from", "tspl"], &printer.bytes()[before..])).remove(0);
        Vec::from_iter(
            label["fields"]
                .as_array()
                .unwrap()
                .iter()
                .filter_map(|field| Some(field["symbology"].as_str()?.to_owned())),
        )
    };
    assert_eq!(commands(), ["code39"]);
    daemon.configure_one(&format!("{}\n{lines}", printer.keys("tspl")), "");
    daemon.order("reload");
    assert_eq!(commands(), ["ean13", "qr"]);

    daemon.configure_one(&format!("{}\nas_bitmap = ['code 39']", printer.keys("tspl")), "");
    daemon.refuses("check", "\"code 39\" is no kind of field");
}
