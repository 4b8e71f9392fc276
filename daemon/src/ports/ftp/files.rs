//! The folders that each account sees.

use label::{Drive, DrivePath, FileName, Storage, StoredFile};

use super::{Account, Outcome, Reply, Session, reply};
use crate::intake;

/// What is put into the last one is printed.
const FOLDERS: [&str; 5] = ["fonts", "images", "labels", "misc", EXECUTE];
const EXECUTE: &str = "execute";

/// A folder, or the list of a drive's folders.
#[derive(Clone, Default)]
pub struct Directory {
    /// As the client has spelt it. `None` for the default drive.
    drive_name: Option<String>,
    folder: Option<&'static str>,
}

impl Directory {
    fn drive(&self) -> Drive {
        self.drive_name.as_deref().and_then(Drive::named).unwrap_or(Drive::Default)
    }

    fn path(&self) -> String {
        let parts: Vec<&str> = self.drive_name.as_deref().into_iter().chain(self.folder).collect();
        format!("/{}", parts.join("/"))
    }

    /// The directory that a path leads to from here, and the file in it.
    fn resolve<'p>(&self, path: &'p str) -> Result<(Directory, Option<&'p str>), Reply> {
        let mut directory = if path.starts_with('/') { Directory::default() } else { self.clone() };
        let mut file = None;
        for part in path.split('/').filter(|part| !matches!(*part, "" | ".")) {
            let known_folder = FOLDERS.into_iter().find(|own| *own == part);
            match (directory.folder, Drive::named(part)) {
                _ if file.is_some() => return Err(refused("No such folder")),
                (Some(_), _) if part == ".." => directory.folder = None,
                (None, _) if part == ".." => directory.drive_name = None,
                (None, _) if known_folder.is_some() => directory.folder = known_folder,
                (None, Some(Drive::Default)) => directory.drive_name = None,
                (None, Some(_)) => directory.drive_name = Some(part.to_owned()),
                _ => file = Some(part),
            }
        }
        Ok((directory, file))
    }
}

fn refused(error: impl ToString) -> Reply {
    reply(550, error)
}

impl Session<'_> {
    fn card_path(&self, path: &str) -> Result<(Drive, DrivePath), Reply> {
        let (directory, name) = self.directory.resolve(path)?;
        match (self.account, directory.folder, name) {
            (Some(Account::Card), Some(folder), Some(name)) if folder != EXECUTE => {
                let drive = directory.drive();
                Ok((drive, DrivePath::new(Some(drive), folder, name).map_err(refused)?))
            }
            _ => Err(refused("Files are kept in fonts, images, labels and misc, by the account ftpcard")),
        }
    }

    /// Where the file is stored and deleted.
    fn own_file(&self, path: &str) -> Result<FileName, Reply> {
        self.card_path(path).map(|(_, path)| path.own().clone())
    }

    /// As for jobs, a file that another drive lacks may be on the default one.
    fn found_file(&self, path: &str) -> Result<FileName, Reply> {
        match self.card_path(path)? {
            (Drive::Default, path) => Ok(path.own().clone()),
            (_, path) => path.find(&*self.entrance.printer.card).map_err(refused),
        }
    }

    fn content(&self, file: &FileName) -> Result<Vec<u8>, Reply> {
        self.entrance.printer.card.read(file).map_err(refused)?.ok_or_else(|| refused("No such file"))
    }

    fn prints(&self, path: &str) -> Result<bool, Reply> {
        if self.account == Some(Account::Print) {
            return Ok(true);
        }
        self.directory.resolve(path).map(|(directory, _)| directory.folder == Some(EXECUTE))
    }

    pub(super) fn file_command(&mut self, command: &str, path: &str) -> Outcome {
        let card = self.entrance.printer.card.clone();
        match command {
            "PWD" | "XPWD" => Ok(reply(257, format!("\"{}\"", self.directory.path()))),
            "CWD" | "CDUP" => {
                let (directory, None) = self.directory.resolve(if command == "CDUP" { ".." } else { path })? else {
                    return Err(refused("No such folder"));
                };
                self.directory = directory;
                Ok(reply(250, "Done"))
            }
            "STOR" | "APPE" if self.prints(path)? => {
                let job = self.receive()?;
                let host = self.control.peer.ip().to_string();
                intake::submit(self.entrance, &host, &job)
                    .map(|_| reply(226, "The job is stored"))
                    .map_err(|refusal| reply(452, refusal))
            }
            "STOR" => {
                let file = self.own_file(path)?;
                card.write(&file, &self.receive()?).map(|()| reply(226, "Stored")).map_err(|error| reply(452, error))
            }
            "APPE" => {
                let file = self.found_file(path)?;
                card.append(&file, &self.receive()?).map(|()| reply(226, "Stored")).map_err(|error| reply(452, error))
            }
            "RETR" => self.send(&self.content(&self.found_file(path)?)?),
            "SIZE" => Ok(reply(213, self.content(&self.found_file(path)?)?.len())),
            "DELE" => {
                let file = self.own_file(path)?;
                self.content(&file)?;
                card.remove(&file).map(|()| reply(250, "Deleted")).map_err(refused)
            }
            "LIST" | "NLST" => {
                self.send(self.listing(if path.starts_with('-') { "" } else { path }, command == "LIST")?.as_bytes())
            }
            _ => Err(reply(502, "Not implemented")),
        }
    }

    fn listing(&self, path: &str, long: bool) -> Result<String, Reply> {
        let line = |mode: &str, bytes: u64, time: &str, name: &str| {
            if long { format!("{mode} 1 card card {bytes:>9} {time} {name}\r\n") } else { format!("{name}\r\n") }
        };
        let (directory, only) = self.directory.resolve(path)?;
        Ok(match directory.folder {
            _ if self.account == Some(Account::Print) => String::new(),
            None => FOLDERS.iter().map(|folder| line("drwxr-xr-x", 0, "Jan  1  2000", folder)).collect(),
            Some(folder) => {
                let files = self.entrance.printer.card.list(&directory.drive().folder(folder)).map_err(refused)?;
                let files =
                    files.iter().filter(|file| only.is_none_or(|name| name.eq_ignore_ascii_case(file.name.name())));
                let time = |file: &StoredFile| file.modified.strftime("%b %e %H:%M").to_string();
                files.map(|file| line("-rw-r--r--", file.bytes, &time(file), file.name.name())).collect()
            }
        })
    }
}
