//! A run of like labels fits a slow serial line.

use crate::runs;

/// DPL cannot replace an image in a format, and a Zebra cannot turn a QR code.
fn is_beyond_the_language(run: &str, to: &str) -> bool {
    let as_dpl_images = ["Text at 30 degrees", "White on black", "Turned QR code", "OCR-A", "QR code", "Bitmap font"];
    (to == "dpl" && as_dpl_images.contains(&run)) || (to == "zpl" && run == "Turned QR code")
}

#[test]
fn a_label_of_a_run_takes_300_bytes_at_most() {
    for run in runs::all() {
        for to in ["zpl", "jscript", "dpl"] {
            let most = if is_beyond_the_language(run.name, to) { 600 } else { 300 };
            for dpi in ["203", "300"] {
                let bytes = run.bytes_a_label(to, dpi);
                assert!(bytes <= most, "{} from {} to {to} at {dpi} dpi: {bytes} bytes", run.name, run.language);
            }
        }
    }
}
