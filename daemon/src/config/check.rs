//! The rules that hold between the keys of a configuration.

use std::collections::{HashMap, HashSet};

use anyhow::{Context, bail, ensure};

use super::{Config, GroupConfig, Listen, PortConfig, PrinterConfig, Protocol, Uri, UserConfig, Web};

impl Config {
    pub(super) fn check(&self) -> anyhow::Result<()> {
        let mut names = HashSet::new();
        for name in self.printers.iter().map(|printer| &printer.name).chain(self.groups.iter().map(|group| &group.name))
        {
            let is_plain = |c: char| c.is_alphanumeric() || "-_. ".contains(c);
            ensure!(
                name.starts_with(char::is_alphanumeric) && name.chars().all(is_plain),
                "the printer name {name:?} must start with a letter or digit, and hold only those and - _ ."
            );
            ensure!(names.insert(name), "two printers are named {name:?}");
        }
        self.check_printers()?;
        for GroupConfig { name, printers, .. } in &self.groups {
            ensure!(!printers.is_empty(), "group {name:?} has no printers");
            for (index, member) in printers.iter().enumerate() {
                ensure!(self.printer(member).is_some(), "group {name:?}: no printer is named {member:?}");
                ensure!(!printers[..index].contains(member), "group {name:?} names {member:?} twice");
            }
        }
        for (index, port) in self.ports.iter().enumerate() {
            let picked_by_system = port.listen.address().is_some_and(|address| address.port() == 0);
            let twice = !picked_by_system && self.ports[..index].iter().any(|other| other.listen == port.listen);
            ensure!(!twice, "two ports listen on {}", port.listen);
            for printer in [&port.printer].into_iter().chain(&port.printers) {
                ensure!(names.contains(printer), "port {}: no printer is named {printer:?}", port.listen);
            }
            self.check_port(port).with_context(|| format!("port {}", port.listen))?;
        }
        self.web.iter().try_for_each(|web| check_web(web, &names))
    }

    fn check_printers(&self) -> anyhow::Result<()> {
        let mut reached = HashMap::new();
        for printer @ PrinterConfig { name, rotate, darkness, uri, .. } in &self.printers {
            ensure!([0, 90, 180, 270].contains(&rotate.unwrap_or(0)), "printer {name:?}: rotate is 0, 90, 180 or 270");
            ensure!((-100..=100).contains(darkness), "printer {name:?}: darkness is from -100 to 100");
            // Each would take the other's counts for its own. Printers that are never asked only take turns.
            let takes_turns =
                |printer: &PrinterConfig| !printer.is_polled() && matches!(uri, Uri::Socket(_) | Uri::Lpd { .. });
            if let Some(other) =
                reached.insert(uri.to_string(), printer).filter(|other| !takes_turns(other) || !takes_turns(printer))
            {
                bail!(
                    "the printers {:?} and {name:?} have the same uri; let several ports lead to one printer",
                    other.name
                );
            }
        }
        Ok(())
    }

    fn check_port(&self, port: &PortConfig) -> anyhow::Result<()> {
        match (&port.listen, port.protocol) {
            (Listen::Serial(_), Protocol::Raw | Protocol::Serial) => {}
            (Listen::Serial(_), _) => bail!("a serial line takes the protocol serial"),
            (Listen::Folder(_), Protocol::Raw) => {}
            (Listen::Folder(_), _) => bail!("a folder takes no protocol"),
            (_, Protocol::Ftp) if port.ftp_passwords() == (None, None) => {
                bail!("it needs a print_password or a card_password")
            }
            (_, Protocol::Serial) => bail!("the protocol serial needs listen = \"serial:/dev/…\""),
            _ => {}
        }
        if port.passthrough {
            ensure!(port.printers.is_empty(), "passthrough leads to one printer, so it takes no `printers`");
            ensure!(port.scripts.is_empty(), "passthrough goes with neither hooks nor abc");
            let is_tcp = port.protocol == Protocol::Raw && matches!(port.listen, Listen::Tcp(_));
            ensure!(is_tcp, "passthrough needs the protocol raw");
            let is_live = matches!(
                self.printer(&port.printer).map(|printer| &printer.uri),
                Some(Uri::Socket(_) | Uri::Serial(_) | Uri::File(_))
            );
            ensure!(is_live, "passthrough needs a socket, serial or file printer");
        }
        Ok(())
    }
}

/// `names` are those of the printers and groups.
fn check_web(web: &Web, names: &HashSet<&String>) -> anyhow::Result<()> {
    ensure!(
        web.asks_for_a_token() || web.listen.ip().is_loopback(),
        "[web] needs a token, because {} is not loopback",
        web.listen
    );
    for (index, UserConfig { name, token, printers, .. }) in web.users.iter().enumerate() {
        let earlier = &web.users[..index];
        ensure!(
            !name.trim().is_empty() && !name.contains(char::is_control),
            "the user name {name:?} is empty, or has a control code"
        );
        ensure!(earlier.iter().all(|other| other.name != *name), "two users are named {name:?}");
        let is_own = earlier.iter().map(|other| &other.token).chain(web.token()).all(|other| other != token);
        ensure!(is_own && !token.is_empty(), "user {name:?} needs a token of its own");
        if let Some(unknown) = printers.iter().flatten().find(|printer| !names.contains(printer)) {
            bail!("user {name:?}: no printer is named {unknown:?}");
        }
    }
    Ok(())
}
