//! A read-only SNMP agent, from which CUPS and Windows learn the printer's state.

mod message;
mod objects;

use std::sync::Arc;

use tokio::net::UdpSocket;
use tokio::sync::watch;
use tracing::debug;

use super::Site;
use crate::config::PortConfig;
use crate::printer::Printer;
use message::{LARGEST_MESSAGE, Request};
use objects::Device;

/// Answers one request at a time, until the port is closed. SNMP has no way to refuse a stranger but silence.
pub async fn serve(socket: Arc<UdpSocket>, mut config: watch::Receiver<PortConfig>, site: Site) {
    // A longer packet is cut, and is then malformed.
    let mut packet = [0; LARGEST_MESSAGE];
    loop {
        let (length, peer) = tokio::select! {
            Ok(received) = socket.recv_from(&mut packet) => received,
            changed = config.changed() => if changed.is_ok() { continue } else { return },
        };
        let port = config.borrow().clone();
        let request = port.allows(peer.ip()).then(|| Request::read(&packet[..length])).flatten();
        let request = request.filter(|request| port.community().is(&request.community));
        let Some((request, printer)) = request.zip(site.bridge.printer(&port.printer)) else {
            let printer = &port.printer;
            debug!(printer, host = %peer.ip(), "{printer}: a packet from {peer} gets no answer on {}", port.listen);
            continue;
        };
        if let Ok(reply) = tokio::task::spawn_blocking(move || answer(&request, &printer)).await {
            let _ = socket.send_to(&reply, peer).await;
        }
    }
}

fn answer(request: &Request, printer: &Printer) -> Vec<u8> {
    request.answer(&objects::of(&Device {
        name: &printer.name,
        description: printer.make_and_model(),
        serial_number: printer.serial_number(),
        state: printer.state_in_a_word(),
        status: printer.status(),
        meters: printer.meters().unwrap_or_default(),
    }))
}
