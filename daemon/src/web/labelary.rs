//! The route of the Labelary service, for programs that are written against it.

use std::collections::HashMap;
use std::sync::Arc;

use axum::extract::{Path, State};
use axum::http::{HeaderMap, Uri};
use bytes::Bytes;
use percent_encoding::percent_decode;

use super::files::{PDF, PNG, counted, no_label, wants_pdf};
use super::options::Options;
use super::problem::{Answer, Problem};
use super::reading::{MOST_LABELS, Reading, Setup};
use super::upload::Upload;
use super::{Console, guard};
use crate::config::parse_dpi;
use crate::intake::Bridge;
use crate::languages::Language;

const LONGEST_SIDE_INCHES: f64 = 15.0;
/// The slashes in `/v1/printers/8dpmm/labels/4x6/0/`.
const SLASHES: usize = 7;

struct Order {
    options: Options,
    is_pdf: bool,
    quarters: u8,
}

impl Order {
    fn new(density: &str, size: &str, index: Option<&str>, headers: &HeaderMap) -> Answer<Order> {
        let dots = density.strip_suffix("dpmm").and_then(|dots| dots.parse::<f64>().ok());
        let dpi = dots.and_then(|dots| parse_dpi(&(dots * 25.4).to_string()).ok());
        let dpi = dpi.ok_or_else(|| Problem::bad(format!("{density:?} is no density such as 8dpmm or 12dpmm")))?;
        let fits = size.split(['x', 'X']).all(|side| side.parse().is_ok_and(|side: f64| side <= LONGEST_SIDE_INCHES));
        let media = format!("{size}in").parse().ok().filter(|_| fits);
        let media =
            media.ok_or_else(|| Problem::bad(format!("{size:?} is no size in inches from 0.01x0.01 to 15x15")))?;
        let number = |index: &str| index.parse().map_err(|_| Problem::bad(format!("{index:?} is no label's index")));
        let turn = guard::text(headers, "x-rotation").unwrap_or("0");
        let quarters = ["0", "90", "180", "270"].iter().position(|degrees| *degrees == turn);
        let quarters = quarters.ok_or_else(|| Problem::bad("X-Rotation is 0, 90, 180 or 270"))? as u8;
        let label = index.map(number).transpose()?;
        let options =
            Options { from: Some(Language::LABELARY), dpi: Some(dpi), size: Some(media), label, ..Options::default() };
        Ok(Order { options, is_pdf: wants_pdf(headers)?, quarters })
    }

    /// Each copy counts as a label. A faulty label is left out, as a printer would leave it out.
    fn fulfil(&self, mut reading: Reading) -> Answer {
        let index = self.options.label.unwrap_or(0);
        let takes_all = self.is_pdf && self.options.label.is_none();
        let mut count = 0;
        let mut pages = raster::Pdf::new(Vec::new())?;
        let mut picture = None;
        while let Some((label, copies)) = reading.next() {
            let numbers = count..count + copies.count().unwrap_or(1).min(MOST_LABELS as u64 + 1) as usize;
            count = numbers.end.min(MOST_LABELS);
            if numbers.end > MOST_LABELS {
                reading.stop_at_most_labels();
            }
            let wanted = if takes_all { numbers.len() } else { usize::from(numbers.contains(&index)) };
            if wanted == 0 {
                continue;
            }
            let bitmap = raster::render(&label)?.turned(self.quarters);
            if !self.is_pdf {
                picture = Some(raster::encode_png(&bitmap, label.resolution)?);
                continue;
            }
            for _ in 0..wanted {
                pages.add_page(&bitmap, label.resolution)?;
                if reading.is_spent(pages.bytes_written()) {
                    break;
                }
            }
        }
        match picture {
            _ if count <= index || (takes_all && reading.is_cut_short) => Err(no_label(reading, index, count)),
            Some(picture) => Ok(counted(PNG, picture, count)),
            None => Ok(counted(PDF, pages.finish()?, count)),
        }
    }

    fn read(&self, bridge: &Bridge, zpl: Bytes) -> Answer {
        self.fulfil(Setup::new(bridge, &self.options, None).read(zpl))
    }
}

/// The ZPL is the rest of the address, and need not be UTF-8.
pub async fn get(State(console): State<Console>, uri: Uri, headers: HeaderMap) -> Answer {
    let parts: Vec<&str> = uri.path_and_query().map_or("", |rest| rest.as_str()).splitn(SLASHES + 1, '/').collect();
    let [_, _, _, density, _, size, index, zpl] = parts[..] else { return Err(Problem::bad("the address has no ZPL")) };
    let order = Order::new(density, size, Some(index), &headers)?;
    let zpl = percent_decode(zpl.as_bytes()).collect();
    console.draw(move |bridge: &Arc<Bridge>| order.read(bridge, zpl)).await
}

pub async fn post(
    State(console): State<Console>,
    Path(path): Path<HashMap<String, String>>,
    headers: HeaderMap,
    upload: Upload,
) -> Answer {
    let part = |name| path.get(name).map(String::as_str);
    let order = Order::new(part("density").unwrap_or(""), part("size").unwrap_or(""), part("index"), &headers)?;
    let is_form = guard::text(&headers, "content-type").is_some_and(|kind| kind.contains("x-www-form-urlencoded"));
    let work = move |bridge: &Arc<Bridge>| {
        order.read(bridge, is_form.then(|| from_form(upload.bytes())).flatten().unwrap_or(upload.bytes().clone()))
    };
    console.draw(work).await
}

/// Most clients that say "form" send plain ZPL. In a true form its carets are escaped, or it follows a name.
fn from_form(body: &[u8]) -> Option<Bytes> {
    let named =
        body.split(|&byte| byte == b'&').find_map(|pair| pair.strip_prefix(b"file=").or(pair.strip_prefix(b"zpl=")));
    let is_plain = body.contains(&b'^') && !body.starts_with(b"file=") && !body.starts_with(b"zpl=");
    let spaced = named.unwrap_or(body).iter().map(|&byte| if byte == b'+' { b' ' } else { byte });
    (!is_plain).then(|| percent_decode(&spaced.collect::<Vec<_>>()).collect())
}
