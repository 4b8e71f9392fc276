//! The scripts that a port names, as text.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, anyhow, ensure};
use label::Input;

use super::Uri;

/// The scripts of a port, read and found free of syntax errors.
#[derive(Debug, Default, PartialEq)]
pub struct Scripts {
    pub hooks: Vec<lua::Script>,
    pub resident: Option<Listing>,
    /// What stands behind `/dev/NAME`.
    pub devices: BTreeMap<String, Uri>,
}

/// The text of an abc program.
#[derive(Clone, Debug, PartialEq)]
pub struct Listing {
    pub name: String,
    source: String,
}

impl Listing {
    pub fn read(folder: &Path, path: &Path) -> anyhow::Result<Listing> {
        let unmarked = Input::whole(&read(folder, path)?);
        Ok(Listing { name: path.display().to_string(), source: abc::decode(unmarked.rest()) })
    }

    /// A program in a job. Its lines count from the one after `<ABC>`.
    pub fn sent(source: String) -> Listing {
        Listing { name: "<ABC>".to_owned(), source }
    }

    pub fn compile(&self) -> Result<abc::Program, String> {
        abc::Program::compile(&self.source).map_err(|error| self.blame(&error))
    }

    pub fn blame(&self, error: &abc::Error) -> String {
        format!("{}:{}: {}", self.name, error.line, error.message.replace(char::is_control, " "))
    }
}

fn read(folder: &Path, path: &Path) -> anyhow::Result<Vec<u8>> {
    std::fs::read(folder.join(path)).with_context(|| format!("cannot read {}", path.display()))
}

impl Scripts {
    pub fn load(
        folder: &Path,
        hooks: &[PathBuf],
        abc: Option<&Path>,
        devices: &BTreeMap<String, Uri>,
    ) -> anyhow::Result<Scripts> {
        let hook = |path: &PathBuf| {
            let script = lua::Script { name: path.display().to_string(), text: read(folder, path)? };
            script.check()?;
            anyhow::Ok(script)
        };
        let resident = abc.map(|path| Listing::read(folder, path)).transpose()?;
        resident.as_ref().map(Listing::compile).transpose().map_err(|error| anyhow!(error))?;
        for (name, uri) in devices {
            ensure!(
                matches!(uri, Uri::Socket(_) | Uri::Serial(_)),
                "the device {name} must be a socket or a serial line"
            );
        }
        let devices = devices.iter().map(|(name, uri)| (name.to_ascii_lowercase(), uri.clone())).collect();
        Ok(Scripts { hooks: hooks.iter().map(hook).collect::<anyhow::Result<_>>()?, resident, devices })
    }

    /// Whether jobs may pass the port unread.
    pub fn is_empty(&self) -> bool {
        self.hooks.is_empty() && self.resident.is_none() && self.devices.is_empty()
    }
}
