//! The folders that each account sees.

use label::{FileName, Storage, StoredFile};

use super::{Account, Outcome, Reply, Session, reply};
use crate::intake;

/// What is put into the last one is printed.
const FOLDERS: [&str; 5] = ["fonts", "images", "labels", "misc", EXECUTE];
const EXECUTE: &str = "execute";
/// A real printer has its folders on each of these.
const DRIVES: [&str; 4] = ["card", "iffs", "sdcard", "usbmem"];

fn refused(error: impl ToString) -> Reply {
    reply(550, error)
}

impl Session<'_> {
    /// The folder that a path leads to, and the file in it.
    fn resolve<'p>(&self, path: &'p str) -> Result<(Option<&'static str>, Option<&'p str>), Reply> {
        let (mut folder, mut file) = (self.folder.filter(|_| !path.starts_with('/')), None);
        for part in path.split('/').filter(|part| !matches!(*part, "" | ".")) {
            match (folder, FOLDERS.into_iter().find(|own| *own == part)) {
                _ if file.is_some() => return Err(refused("No such folder")),
                _ if part == ".." => folder = None,
                (None, Some(known)) => folder = Some(known),
                (None, None) if DRIVES.contains(&part) => {}
                _ => file = Some(part),
            }
        }
        Ok((folder, file))
    }

    fn card_file(&self, path: &str) -> Result<FileName, Reply> {
        match (self.account, self.resolve(path)?) {
            (Some(Account::Card), (Some(folder), Some(name))) if folder != EXECUTE => {
                FileName::new(folder, name).map_err(refused)
            }
            _ => Err(refused("Files are kept in fonts, images, labels and misc, by the account ftpcard")),
        }
    }

    fn content(&self, path: &str) -> Result<Vec<u8>, Reply> {
        self.entrance.printer.card.read(&self.card_file(path)?).map_err(refused)?.ok_or_else(|| refused("No such file"))
    }

    pub(super) fn file_command(&mut self, command: &str, path: &str) -> Outcome {
        let card = self.entrance.printer.card.clone();
        match command {
            "PWD" | "XPWD" => Ok(reply(257, format!("\"/{}\"", self.folder.unwrap_or("")))),
            "CWD" | "CDUP" => {
                let (folder, None) = self.resolve(if command == "CDUP" { ".." } else { path })? else {
                    return Err(refused("No such folder"));
                };
                self.folder = folder;
                Ok(reply(250, "Done"))
            }
            "STOR" | "APPE" if self.account == Some(Account::Print) || self.resolve(path)?.0 == Some(EXECUTE) => {
                let (job, host) = (self.receive()?, self.control.peer.ip().to_string());
                intake::submit(self.entrance, &host, &job)
                    .map(|_| reply(226, "The job is stored"))
                    .map_err(|refusal| reply(452, refusal))
            }
            "STOR" | "APPE" => {
                let (file, bytes) = (self.card_file(path)?, self.receive()?);
                let stored = if command == "STOR" { card.write(&file, &bytes) } else { card.append(&file, &bytes) };
                stored.map(|()| reply(226, "Stored")).map_err(|error| reply(452, error))
            }
            "RETR" => self.send(&self.content(path)?),
            "SIZE" => Ok(reply(213, self.content(path)?.len())),
            "DELE" => {
                self.content(path)?;
                card.remove(&self.card_file(path)?).map(|()| reply(250, "Deleted")).map_err(refused)
            }
            "LIST" | "NLST" => {
                self.send(self.listing(if path.starts_with('-') { "" } else { path }, command == "LIST")?.as_bytes())
            }
            _ => Err(reply(502, "Not implemented")),
        }
    }

    fn listing(&self, path: &str, long: bool) -> Result<String, Reply> {
        let line = |mode: &str, bytes: u64, time: &str, name: &str| match long {
            true => format!("{mode} 1 card card {bytes:>9} {time} {name}\r\n"),
            false => format!("{name}\r\n"),
        };
        Ok(match self.resolve(path)? {
            _ if self.account == Some(Account::Print) => String::new(),
            (None, _) => FOLDERS.iter().map(|folder| line("drwxr-xr-x", 0, "Jan  1  2000", folder)).collect(),
            (Some(folder), only) => {
                let files = self.entrance.printer.card.list(folder).map_err(refused)?;
                let files =
                    files.iter().filter(|file| only.is_none_or(|name| name.eq_ignore_ascii_case(file.name.name())));
                let time = |file: &StoredFile| file.modified.strftime("%b %e %H:%M").to_string();
                files.map(|file| line("-rw-r--r--", file.bytes, &time(file), file.name.name())).collect()
            }
        })
    }
}
