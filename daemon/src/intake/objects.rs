//! A printer's stored formats, pictures and fonts, as a person lists, imports and removes them.
//!
//! Ports with another resolution or with hooks have memories of their own, so each step concerns them all.

use std::collections::{BTreeSet, HashSet};
use std::sync::Arc;

use anyhow::{Context, bail, ensure};

use label::{Environment, Event, FileName, ObjectKind, Reader, Severity, Storage, StoredObject};
use serde::{Deserialize, Serialize};

use super::{Bridge, Entrance, submit};
use crate::languages::Language;
use crate::pipeline::{Format, Import, Source, events, find_format, imports};
use crate::printer::{MemoryChanges, Printer, Unstored};

/// What the jobs that these steps make give as their port.
const PORT: &str = "http";

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Listed {
    pub kind: String,
    pub name: String,
    pub language: String,
    pub bytes: u64,
}

impl Listed {
    fn new(language: Language, StoredObject { kind, name, bytes }: &StoredObject) -> Listed {
        Listed { kind: kind.name().to_owned(), name: name.clone(), language: language.name().to_owned(), bytes: *bytes }
    }
}

pub struct Stock {
    /// Like each port of the printer, those without scripts first, and then like none.
    entrances: Vec<Arc<Entrance>>,
}

/// Hooks look values up in such a file, and no printer needs it.
fn sheet(name: &str) -> Option<FileName> {
    FileName::new("misc", name).ok().filter(|_| name.to_ascii_lowercase().ends_with(".csv"))
}

fn obey(reader: &mut dyn Reader, commands: &[u8]) -> anyhow::Result<()> {
    for event in events(reader, commands) {
        match event {
            Event::Diagnostic(error) if error.severity == Severity::Error => bail!(error),
            _ => {}
        }
    }
    Ok(())
}

impl Stock {
    pub fn of(bridge: &Arc<Bridge>, printer: Arc<Printer>) -> Stock {
        let (config, plain) = (bridge.config(), Entrance::new(bridge, printer, PORT.to_owned()));
        let ports = config.ports.iter().filter(|port| port.printer == plain.printer.name && !port.passthrough);
        let mut entrances: Vec<_> = ports
            .map(|port| Entrance { source: port.into(), scripts: port.scripts.clone(), ..plain.clone() })
            .collect();
        entrances.sort_by_key(|entrance| !entrance.scripts.is_empty());
        Stock { entrances: entrances.into_iter().chain([plain]).map(Arc::new).collect() }
    }

    fn printer(&self) -> &Printer {
        &self.entrances[0].printer
    }

    /// One entrance for each memory that the printer has in this language.
    fn memories(&self, language: Language) -> impl Iterator<Item = &Arc<Entrance>> {
        let mut seen = HashSet::new();
        self.entrances.iter().filter(move |entrance| seen.insert(entrance.scope(language, None).environment))
    }

    /// It has only the card, which a port in front of a printer of its own language leaves alone.
    fn card_reader(&self, language: Language) -> Box<dyn Reader> {
        let (limits, storage) = (self.entrances[0].limits.for_readers(), self.printer().card.clone());
        language.reader(Environment { limits, storage, ..Environment::new(language.usual_resolution()) })
    }

    fn readers(&self, language: Language) -> impl Iterator<Item = Box<dyn Reader>> {
        self.memories(language).map(move |entrance| entrance.reader(language, None)).chain([self.card_reader(language)])
    }

    fn objects(&self, language: Language) -> Vec<StoredObject> {
        let mut objects: Vec<_> = self.readers(language).flat_map(|mut reader| reader.objects().list()).collect();
        objects.sort();
        objects.dedup_by(|one, other| one.kind == other.kind && one.name == other.name);
        objects
    }

    /// Formats first.
    pub fn list(&self) -> Vec<Listed> {
        let mut all: Vec<_> = Language::ALL
            .into_iter()
            .flat_map(|own| self.objects(own).into_iter().map(move |object| (object, own)))
            .collect();
        all.sort_by(|one, other| one.0.cmp(&other.0));
        all.iter().map(|(object, language)| Listed::new(*language, object)).collect()
    }

    /// Every memory gets the commands, and so does a printer whose jobs are forwarded.
    fn send(&self, language: Language, commands: &[u8], who: &str) -> anyhow::Result<()> {
        obey(&mut *self.card_reader(language), commands)?;
        let unstored = Unstored::default();
        for entrance in self.memories(language) {
            let mut reader = entrance.reader(language, None);
            reader.notes().ledger = Some(entrance.ledger(language, None));
            obey(&mut *reader, commands)?;
            let changes = reader.notes().ledger.take().map(|mut ledger| {
                let objects = ledger.take_use().changed.into_iter().filter(|(kind, _)| kind.is_object()).collect();
                MemoryChanges { ledger, objects, has_layout: false }
            });
            self.printer().memory.remember(&entrance.scope(language, None), reader.fork(), changes, &unstored);
        }
        self.printer().spool().catch_up()?;
        unstored.get().cloned().map_or(Ok(()), Err)?;
        if let Some(entrance) = self.entrances.iter().find(|entrance| entrance.forwards(language)) {
            submit(&Arc::new(entrance.expecting(language.into())), who, commands)?;
        }
        Ok(())
    }

    /// Nothing is stored unless all files can be read. `who` stands as the host of a job that takes them to the printer.
    pub fn import(
        &self,
        files: &[(String, Vec<u8>)],
        named: Option<Language>,
        who: &str,
    ) -> anyhow::Result<Vec<Listed>> {
        let (sheets, mut files): (Vec<_>, Vec<_>) = files.iter().partition(|(name, _)| sheet(name).is_some());
        let is_usual = |language: &Language| {
            self.entrances.iter().any(|entrance| entrance.source.language.language() == Some(*language))
                || self.objects(*language).iter().any(|object| object.kind == ObjectKind::Format)
        };
        let (mut usual, mut all): (Vec<_>, Vec<Import>) =
            (Language::ALL.into_iter().filter(is_usual).collect(), Vec::new());
        // Formats tell which language their pictures and fonts are for.
        let kind = |name: &str| ObjectKind::of_extension(name.rsplit('.').next().unwrap_or_default());
        files.sort_by_key(|(name, _)| matches!(kind(name), ObjectKind::Picture | ObjectKind::Font));
        for (name, bytes) in files {
            let found = imports(name, bytes, named, &usual, &self.entrances[0].limits)
                .with_context(|| format!("cannot import {name}"))?;
            let has_format = |import: &&Import| import.objects.iter().any(|object| object.kind == ObjectKind::Format);
            usual.extend(found.iter().filter(has_format).map(|import| import.language));
            all.extend(found);
        }
        let mut stored = BTreeSet::new();
        for import in all {
            self.send(import.language, &import.commands, who)?;
            stored.extend(import.objects.iter().map(|object| Listed::new(import.language, object)));
        }
        for (name, bytes) in sheets {
            sheet(name).iter().try_for_each(|file| self.printer().card.write(file, bytes))?;
            let object = StoredObject { kind: ObjectKind::Other, name: name.clone(), bytes: bytes.len() as u64 };
            stored.insert(Listed::new(Language::WEB_SERVICE, &object));
        }
        Ok(stored.into_iter().collect())
    }

    /// A name may lack its drive, its extension and its letter case, as long as it fits one object.
    pub fn remove(&self, name: &str, named: Option<Language>, who: &str) -> anyhow::Result<Listed> {
        let languages = Language::ALL.into_iter().filter(|language| named.is_none_or(|named| named == *language));
        let mut meant: Vec<_> =
            languages.flat_map(|own| self.objects(own).into_iter().map(move |object| (own, object))).collect();
        meant.retain(|(_, object)| data::spellings(&object.name).iter().any(|own| own.eq_ignore_ascii_case(name)));
        if meant.iter().any(|(_, object)| object.name == name) {
            meant.retain(|(_, object)| object.name == name);
        }
        let describe =
            |(language, object): &(Language, StoredObject)| format!("{} in {}", object.name, language.name());
        let (language, object) = match &meant[..] {
            [] => bail!("nothing is stored as {name:?}"),
            [(language, object)] => (*language, object),
            _ => bail!(
                "{name:?} may mean {}; give the whole name, or the language",
                Vec::from_iter(meant.iter().map(describe)).join(" or ")
            ),
        };
        if let Some(file) = sheet(&object.name) {
            self.printer().card.remove(&file)?;
        } else {
            let removals: BTreeSet<_> =
                self.readers(language).map(|mut reader| reader.objects().removal(object)).collect();
            removals
                .iter()
                .filter(|commands| !commands.is_empty())
                .try_for_each(|commands| self.send(language, commands, who))?;
        }
        ensure!(
            self.objects(language).iter().all(|own| own.name != object.name || own.kind != object.kind),
            "no command deletes {:?}",
            object.name
        );
        Ok(Listed::new(language, object))
    }

    /// With the way in by which it is filled. A port's abc program would take the data for its own.
    pub fn format(&self, name: &str, host: &str) -> Option<(Entrance, Format)> {
        self.entrances.iter().filter(|entrance| entrance.scripts.resident.is_none()).find_map(|entrance| {
            let blanks = |language, name: &str| entrance.reader(language, Some(host)).objects().blanks(name);
            let format = find_format(name, entrance.source.language.language(), blanks)?;
            let source = Source { language: format.language.into(), ..entrance.source };
            Some((Entrance { source, ..Entrance::clone(entrance) }, format))
        })
    }
}
