//! Labels that come as one picture with three barcodes, as from a Windows driver, and go to a finer printer.

use std::process::{Command, Stdio};

use crate::parcel;
use crate::processor::{ROUNDS, median, milliseconds};
use crate::rig::{BINARY, run};

const LABELS: usize = 50;

fn as_picture(number: usize) -> String {
    let third = format!("^FO620,620^BXN,5,200^FDLB{number:07}^FS^XZ");
    let png = run(&["render"], parcel(number).replace("^XZ", &third)).stdout;
    let picture = raster::decode_image(&png, raster::ImageFormat::Png, 1 << 24, 0).unwrap();
    let (bytes, stride) = (picture.bytes().len(), picture.stride());
    let rows: String = picture.bytes().iter().map(|byte| format!("{byte:02X}")).collect();
    format!("^XA^PW812^LL1218^FO0,0^GFA,{bytes},{bytes},{stride},{rows}^FS^XZ")
}

pub fn job(labels: usize) -> Vec<u8> {
    (0..labels).flat_map(|number| as_picture(number).into_bytes()).collect()
}

pub fn all() {
    let folder = tempfile::tempdir().unwrap();
    let jobs = [("each another", job(LABELS)), ("all alike", job(1).repeat(LABELS))];
    for (name, job) in jobs {
        let file = folder.path().join("job.zpl");
        std::fs::write(&file, job).unwrap();
        let [scaled, plain] = ["300", "203"].map(|dpi| {
            let mut convert = Command::new(BINARY);
            convert
                .args(["convert", "--to", "tspl", "--dpi", "203", "--target-dpi", dpi])
                .arg(&file)
                .stdout(Stdio::null());
            median((0..ROUNDS).map(|_| milliseconds(&mut convert)).collect()) / LABELS as f64
        });
        println!(
            "pictures, {name}: {scaled:.1} ms a label to 300 dpi; {plain:.1} ms to 203; ratio {:.1}",
            scaled / plain
        );
    }
}
