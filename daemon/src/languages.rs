//! The printer languages, and the crate behind each.

use label::{Environment, Reader, Remote, Resolution, Target, Writer};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, clap::ValueEnum, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Language {
    Jscript,
    Zpl,
    Dpl,
}

impl Language {
    pub const ALL: [Language; 3] = [Language::Jscript, Language::Zpl, Language::Dpl];

    pub fn name(self) -> &'static str {
        match self {
            Language::Jscript => "jscript",
            Language::Zpl => "zpl",
            Language::Dpl => "dpl",
        }
    }

    /// The print head that most streams in this language are written for.
    pub fn usual_resolution(self) -> Resolution {
        if self == Language::Jscript { Resolution::DPI_300 } else { Resolution::DPI_203 }
    }

    pub fn reader(self, environment: Environment) -> Box<dyn Reader> {
        match self {
            Language::Zpl => Box::new(zpl::ZplReader::new(environment)),
            Language::Jscript => Box::new(jscript::JscriptReader::new(environment)),
            Language::Dpl => Box::new(dpl::DplReader::new(environment)),
        }
    }

    pub fn remote(self) -> &'static dyn Remote {
        match self {
            Language::Zpl => &zpl::ZplRemote,
            Language::Jscript => &jscript::JscriptRemote,
            Language::Dpl => &dpl::DplRemote,
        }
    }

    pub fn writer(self, target: Target) -> Box<dyn Writer> {
        match self {
            Language::Zpl => Box::new(zpl::ZplWriter::new(target)),
            Language::Jscript => Box::new(jscript::JscriptWriter::new(target)),
            Language::Dpl => Box::new(dpl::DplWriter::new(target)),
        }
    }
}

/// The language that hosts speak, where it may be left to detection.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Spoken {
    #[default]
    Auto,
    Jscript,
    Zpl,
    Dpl,
}

impl Spoken {
    pub fn language(self) -> Option<Language> {
        match self {
            Spoken::Auto => None,
            Spoken::Jscript => Some(Language::Jscript),
            Spoken::Zpl => Some(Language::Zpl),
            Spoken::Dpl => Some(Language::Dpl),
        }
    }
}
