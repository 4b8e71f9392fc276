//! The running parts that all ports and the console share.

use std::collections::BTreeMap;
use std::sync::Arc;

use parking_lot::RwLock;

use super::Entrance;
use super::host_order::HostOrder;
use super::uploads::{Allowance, Uploads};
use crate::config::{Config, PortConfig};
use crate::pipeline::Source;
use crate::printer::{Printer, Prompts};
use crate::spool::{self, Job, Spool};

pub struct Bridge {
    pub spool: Arc<Spool>,
    pub prompts: Arc<Prompts>,
    pub host_order: HostOrder,
    uploads: Arc<Uploads>,
    config: RwLock<Arc<Config>>,
    printers: RwLock<BTreeMap<String, Arc<Printer>>>,
}

impl Bridge {
    /// It has no printers before [`Bridge::replace`].
    pub fn new(spool: Arc<Spool>, config: Config) -> Bridge {
        let config = RwLock::new(Arc::new(config));
        Bridge {
            spool,
            prompts: Arc::default(),
            host_order: HostOrder::default(),
            uploads: Arc::default(),
            config,
            printers: RwLock::default(),
        }
    }

    /// The printers go first, so that whoever sees the new configuration finds them.
    pub fn replace(&self, config: Arc<Config>, printers: BTreeMap<String, Arc<Printer>>) {
        *self.printers.write() = printers;
        *self.config.write() = config;
    }

    /// For a file that is read into memory before it is printed.
    pub fn begin_upload(&self, printer: &str) -> Allowance {
        self.uploads.begin(printer, self.printers.read().len())
    }

    /// By name, groups too.
    pub fn printers(&self) -> BTreeMap<String, Arc<Printer>> {
        self.printers.read().clone()
    }

    /// The printers that jobs wait for, and that the configuration does not have.
    pub fn removed_printers(&self) -> spool::Result<Vec<String>> {
        let config = self.config();
        Ok(self.spool.printers_with_jobs()?.into_iter().filter(|name| config.printer(name).is_none()).collect())
    }

    pub fn config(&self) -> Arc<Config> {
        self.config.read().clone()
    }

    pub fn printer(&self, name: &str) -> Option<Arc<Printer>> {
        self.printers.read().get(name).cloned()
    }

    /// `None` if the port's printer is no longer configured.
    pub fn entrance(self: &Arc<Bridge>, port: &PortConfig) -> Option<Arc<Entrance>> {
        let printer = self.printer(&port.printer)?;
        let name = port.listen.to_string();
        Some(Arc::new(Entrance {
            source: port.into(),
            scripts: port.scripts.clone(),
            others: port.printers.clone(),
            ..Entrance::new(self, printer, name)
        }))
    }

    /// The way that a job came in by, as it is configured now. One that came by no port has the options of its request.
    pub fn entrance_of(self: &Arc<Bridge>, job: &Job) -> Option<Arc<Entrance>> {
        let plain = || {
            let printer = self.printer(job.came_for()).or(self.printer(&job.printer))?;
            let source = self.spool.source_of(job.id).ok().flatten().and_then(|text| Source::from_text(&text));
            let source = source.unwrap_or_default();
            Some(Arc::new(Entrance { source, ..Entrance::new(self, printer, job.port.clone()) }))
        };
        let by_port =
            |port: &PortConfig| Some(Arc::new(self.entrance(port)?.leading_to(self.printer(job.came_for())?)));
        self.config().port_of(job).and_then(by_port).or_else(plain)
    }
}
