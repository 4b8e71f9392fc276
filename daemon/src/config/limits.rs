//! The `[limits]` table.

use std::num::{NonZeroU32, NonZeroUsize};
use std::time::Duration;

use serde::Deserialize;

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Limits {
    /// What a host may send without ending a job, and one file over LPD, FTP or HTTP.
    pub job_bytes: usize,
    line_bytes: usize,
    download_bytes: usize,
    image_dots: usize,
    label_dots: usize,
    fields: usize,
    nesting: u8,
    storage_bytes: usize,
    /// On each port.
    pub connections: NonZeroUsize,
    idle_seconds: NonZeroU32,
    prompt_seconds: u32,
    pub spool_bytes: u64,
    pub history_days: u32,
    pub history_jobs: u32,
}

impl Default for Limits {
    fn default() -> Limits {
        let label::Limits { line_bytes, download_bytes, image_dots, label_dots, fields, nesting, storage_bytes } =
            label::Limits::default();
        Limits {
            job_bytes: 64 << 20,
            line_bytes,
            download_bytes,
            image_dots,
            label_dots,
            fields,
            nesting: nesting as u8,
            storage_bytes,
            connections: const { NonZeroUsize::new(256).unwrap() },
            idle_seconds: const { NonZeroU32::new(3600).unwrap() },
            prompt_seconds: 600,
            spool_bytes: 2 << 30,
            history_days: 14,
            history_jobs: 100_000,
        }
    }
}

impl Limits {
    pub fn for_readers(&self) -> label::Limits {
        let Limits { line_bytes, download_bytes, image_dots, label_dots, fields, nesting, storage_bytes, .. } = *self;
        let nesting = nesting.into();
        label::Limits { line_bytes, download_bytes, image_dots, label_dots, fields, nesting, storage_bytes }
    }

    pub fn idle(&self) -> Duration {
        Duration::from_secs(self.idle_seconds.get().into())
    }

    pub fn prompt(&self) -> Duration {
        Duration::from_secs(self.prompt_seconds.into())
    }
}
