//! Runs of 100 labels with four fixed fields and a counter, and what they cost on the wire.

use crate::rig::run;

const LABELS: usize = 100;

pub struct Run {
    pub name: &'static str,
    pub language: &'static str,
    job: String,
}

fn jscript(name: &'static str, counter: &str) -> Run {
    let fixed = "T 5,8,0,5,5;North Quay Fasteners\nT 5,15,0,3,4;Hex bolt M8 x 40, zinc plated\n\
                 T 5,21,0,596,3;Lot 2026-0417\nG 3,3,0;R:94,62,0.3,0.3";
    Run { name, language: "jscript", job: format!("m m\nJ\nS l1;0,0,68,71,100\n{fixed}\n{counter}\nA {LABELS}\n") }
}

fn zpl(name: &'static str, counter: &str) -> Run {
    let fixed = "^FO40,30^A0N,40^FDNorth Quay Fasteners^FS^FO40,85^A0N,30^FDHex bolt M8 x 40, zinc plated^FS\
                 ^FO40,130^ADN,18^FDLot 2026-0417^FS^FO20,20^GB760,504,3^FS";
    Run { name, language: "zpl", job: format!("^XA^PW800^LL544{fixed}{counter}^PQ{LABELS}^XZ") }
}

fn dpl(name: &'static str, counter: &str) -> Run {
    let fixed = "1911A1402300020North Quay Fasteners\r1911A1002000020Hex bolt M8 x 40, zinc plated\r\
                 121100001800020Lot 2026-0417\r1X1100000100010B380250002002";
    let job = format!("\x02n\x02c0268\x02KcLW0400\r\x02L\rD11\r{fixed}\r{counter}\r+01\rQ{LABELS:04}\rE\r");
    Run { name, language: "dpl", job }
}

/// A ring of 160 by 120 dots.
fn logo() -> String {
    let is_black = |x: i32, y: i32| (36 * 36..54 * 54).contains(&((x - 80).pow(2) + (y - 60).pow(2)));
    let digit = |at: i32| (0..4).fold(0, |digit, bit| digit * 2 + u8::from(is_black(at % 40 * 4 + bit, at / 40)));
    let digits: String = (0..40 * 120).map(|at| format!("{:X}", digit(at))).collect();
    format!("^FO560,200^GFA,2400,2400,20,{digits}^FS")
}

pub fn all() -> Vec<Run> {
    let serial = "^SN000001,1,Y^FS";
    let bar = "^FO20,170^GB760,90,90^FS^FO40,185^A0N,60^FR";
    vec![
        jscript("Text", "T 5,35,0,3,6;No. [SER:000001]"),
        jscript("Centred text that grows", "T 5,35,0,5,8;Box [SER:1] of 100[J:c90]"),
        jscript("Text at 30 degrees", "T 30,60,30,5,8;[SER:000001]"),
        jscript("White on black", "T 5,35,0,5,8,n;SN [SER:000001]"),
        jscript("Code 128 with its caption", "B 10,30,0,CODE128,15,.3;SN[SER:000001]"),
        jscript("Turned QR code", "B 10,60,90,QRCODE+MODEL2,.8;https://example.com/[SER:0001]"),
        zpl("A fixed field reversed", &format!("{bar}^FDFRAGILE^FS^FO40,300^A0N,60{serial}")),
        zpl("The counter reversed", &format!("{bar}{serial}")),
        zpl("OCR-A", &format!("^FO40,200^AHN,42{serial}")),
        zpl("Logo, text and Code 128", &format!("{}^FO40,200^A0N,60{serial}^FO100,350^BY3^BCN,100{serial}", logo())),
        zpl("QR code", "^FO100,200^BQN,2,6^FDMA,https://example.com/0001^SFdddd,1^FS"),
        dpl("Smooth font", "1911A2401000020000001"),
        dpl("Bitmap font", "142200001000020000001"),
    ]
}

impl Run {
    /// All that `convert` writes for the run, over the number of labels.
    pub fn bytes_a_label(&self, to: &str, dpi: &str) -> usize {
        let output = run(&["convert", "--from", self.language, "--to", to, "--target-dpi", dpi], &self.job);
        assert!(output.status.success(), "{}: {}", self.name, String::from_utf8_lossy(&output.stderr));
        output.stdout.len().div_ceil(LABELS)
    }
}
