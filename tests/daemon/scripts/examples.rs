//! Each script in `scripts/examples`.

use std::io::Write;

use label::{Bitmap, Resolution};

use super::{labels, with_script};
use crate::rig::{connect, zpl};
use crate::stand_in::StandIn;

const EXAMPLES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../scripts/examples");

fn example(name: &str) -> String {
    std::fs::read_to_string(format!("{EXAMPLES}/{name}")).unwrap()
}

#[test]
fn scale() {
    let readings = "US,GS,+  12.001 kg\r\nST,GS,+  12.345 kg\r\nST,GS,-   0.100 kg\r\nnoise\r\n";
    assert_eq!(labels(&[], example("scale.abc") + readings), ["1 12.345 kg|012345"]);
}

#[test]
fn legacy() {
    let stream = "ITEM=Bolt [DATE]\r\nLOT=A=17\r\nPRINT=2\r\nLOT=9\r\nITEM=Nut\r\nPRINT=\r\n";
    assert_eq!(labels(&[], example("legacy.abc") + stream), ["2 Bolt [DATE]|A=17", "1 Nut|9"]);
}

#[test]
fn csv() {
    let hook = ["--hook", &format!("{EXAMPLES}/csv.lua")];
    let lines = "\u{feff}B-17,\"Bolt 5\"\", ^XZ\",3\r\n42,Größe";
    assert_eq!(labels(&hook, lines), ["3 Bolt 5\", ^XZ|B-17", "1 Größe|42"]);
    assert_eq!(labels(&hook, b"7,Gr\xf6\xdfe,\n"), ["1 Größe|7"]);
}

#[test]
fn stamp() {
    let card = tempfile::tempdir().unwrap();
    let logo = raster::encode_png(&Bitmap::from_fn(8, 8, |x, y| x > y), Resolution::DPI_203).unwrap();
    std::fs::create_dir(card.path().join("images")).unwrap();
    std::fs::write(card.path().join("images/logo.png"), logo).unwrap();
    let hook = format!("{EXAMPLES}/stamp.lua");
    let arguments = ["--hook", &hook, "--card", card.path().to_str().unwrap(), "--clock", "2026-03-05T14:07:09"];
    for number in 1..=2 {
        assert_eq!(labels(&arguments, zpl("a")), [format!("1 <a>|image|2026-03-05 no. {number}")]);
    }
}

#[test]
fn route() {
    let express = StandIn::on();
    let keys = format!("hooks = ['script']\n[[printer]]\nname = 'express'\n{}", express.keys("zpl"));
    let (daemon, printer) = with_script(&keys, &example("route.lua"));
    daemon.send([zpl("a"), zpl("EXPRESS b"), zpl("VOID"), zpl("c")].concat());
    printer.await_marks(&["a", "c"]);
    express.await_marks(&["EXPRESS b"]);
    daemon.send("m m\nJ\nT 5,9,0,20,5;x\nA 1\n");
    assert!(daemon.log().contains("hook: a job from 127.0.0.1 has failed"));
}

#[test]
fn repair() {
    let (daemon, printer) = with_script("hooks = ['script']", &example("repair.lua"));
    let mut host = connect(daemon.port).unwrap();
    host.write_all(format!("{}^XA^FO9,9^A0N,30^FD<b>^FS^PQ,", zpl("a")).as_bytes()).unwrap();
    printer.await_marks(&["a"]);
    host.write_all(b"3^XZ").unwrap();
    printer.await_text("A 3");
}
