//! The one table of printer languages, and the parts of the daemon that speak a particular one.

use label::{Edge, Environment, LanguageDescription, Reader, Remote, Resolution, Target, Writer};
use serde::{Deserialize, Serialize};

macro_rules! table {
    ($($language:ident => $description:expr,)*) => {
        /// Flags, configurations and the spool spell these in lower case.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, clap::ValueEnum, Deserialize, Serialize)]
        #[serde(rename_all = "lowercase")]
        pub enum Language {
            $($language,)*
        }

        /// The language that hosts speak, where it may be left to detection.
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum, Deserialize, Serialize)]
        #[serde(rename_all = "lowercase")]
        pub enum Spoken {
            #[default]
            Auto,
            $($language,)*
            // PDF, PNG, GIF, JPEG or PWG raster. No printer speaks it.
            Document,
        }

        impl Language {
            pub const ALL: [Language; [$(Language::$language),*].len()] = [$(Language::$language),*];

            pub fn description(self) -> &'static LanguageDescription {
                match self {
                    $(Language::$language => $description,)*
                }
            }
        }

        impl From<Language> for Spoken {
            fn from(language: Language) -> Spoken {
                match language {
                    $(Language::$language => Spoken::$language,)*
                }
            }
        }

        impl Spoken {
            pub fn language(self) -> Option<Language> {
                match self {
                    Spoken::Auto | Spoken::Document => None,
                    $(Spoken::$language => Some(Language::$language),)*
                }
            }
        }
    };
}

// Lists keep this order, and it breaks ties in detection. New languages go at the end.
table! {
    Jscript => jscript::LANGUAGE,
    Zpl => zpl::LANGUAGE,
    Dpl => dpl::LANGUAGE,
    Epl => epl::LANGUAGE,
    Tspl => tspl::LANGUAGE,
    Ipl => ipl::LANGUAGE,
    Sbpl => sbpl::LANGUAGE,
    Cpcl => cpcl::LANGUAGE,
}

impl Language {
    /// Of the virtual printer that runs without a configuration.
    pub const BUILT_IN: Language = Language::Jscript;
    /// Of the jobs that come by Labelary's routes.
    pub const LABELARY: Language = Language::Zpl;
    /// Of the commands that the calls of cab's web service stand for.
    pub const WEB_SERVICE: Language = Language::Jscript;
    /// Of the sample that the playground opens with.
    pub const PLAYGROUND: Language = Language::Zpl;

    pub fn name(self) -> &'static str {
        self.description().name
    }

    pub fn title(self) -> &'static str {
        self.description().title
    }

    pub fn usual_resolution(self) -> Resolution {
        self.description().usual_resolution
    }

    pub fn reader(self, environment: Environment) -> Box<dyn Reader> {
        (self.description().reader)(environment)
    }

    pub fn writer(self, target: Target) -> Box<dyn Writer> {
        (self.description().writer)(target)
    }

    pub fn remote(self) -> &'static Remote {
        &self.description().remote
    }

    /// The edge of an unturned label that leaves such a printer first.
    pub fn leading_edge(self) -> Edge {
        if self.remote().habits.prints_head_first { Edge::Head } else { Edge::Foot }
    }
}

impl Spoken {
    pub fn name(self) -> &'static str {
        self.language().map_or(if self == Spoken::Auto { "auto" } else { "document" }, Language::name)
    }
}

/// As in "jscript, zpl or dpl".
pub fn names(conjunction: &str) -> String {
    in_a_sentence(Language::ALL.map(Language::name), conjunction)
}

/// As in "ZPL, DPL or JScript": the languages that hosts tend to speak come first, and the built-in printer's last.
pub fn titles(conjunction: &str) -> String {
    let mut languages = Language::ALL;
    languages.sort_by_key(|language| *language == Language::BUILT_IN);
    in_a_sentence(languages.map(Language::title), conjunction)
}

fn in_a_sentence([others @ .., last]: [&str; Language::ALL.len()], conjunction: &str) -> String {
    format!("{} {conjunction} {last}", others.join(", "))
}

/// As in "300 for JScript, else 203".
pub fn usual_resolutions() -> String {
    let exceptions = Language::ALL.into_iter().filter(|language| language.usual_resolution() != Resolution::DPI_203);
    let exception = |language: Language| format!("{:.0} for {}, ", language.usual_resolution().dpi(), language.title());
    exceptions.map(exception).collect::<String>() + "else 203"
}

/// What the daemon suggests sending when it runs without a configuration. It must be safe in a shell's quotes.
pub const WELCOME_JOB: &str = "^XA^FO50,50^A0N,60^FDHello^FS^FO50,130^BCN,100^FD12345^FS^XZ";

/// The console's test label, in JScript and in millimetres. A frame 1 mm inside the edge shows an offset.
///
/// The caption must hold nothing that JScript would act on.
pub fn test_label(width: f64, height: f64, caption: &str) -> String {
    let pitch = height + 3.0;
    let across = (width - 2.0).max(1.0);
    let down = (height - 2.0).max(1.0);
    format!(
        "\u{feff}m m\nJ\nS 0,0,{height:.2},{pitch:.2},{width:.2}\nG 1,1,0;R:{across:.2},{down:.2},0.3,0.3\n\
         T 4,7,0,5,4;Test label\nT 4,11.5,0,3,2.8;{caption}\n\
         B 4,14,0,CODE128,12,0.33;12345678\nA 1\n"
    )
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use clap::ValueEnum;
    use label::{Event, Input};

    use super::*;

    #[test]
    fn flags_and_configurations_spell_a_language_as_its_crate_does() {
        for language in Language::ALL {
            assert_eq!(Language::from_str(language.name(), false), Ok(language));
            assert_eq!(serde_json::json!(language), language.name());
        }
    }

    #[test]
    fn every_sample_prints_without_a_diagnostic() {
        for language in Language::ALL {
            let mut reader = language.reader(Environment::new(language.usual_resolution()));
            let mut input = Input::whole(language.description().sample);
            let events: Vec<Event> = std::iter::from_fn(|| reader.next_event(&mut input)).collect();
            assert!(events.iter().any(|event| matches!(event, Event::Print(..))), "{language:?}");
            assert_eq!(events.iter().find(|event| matches!(event, Event::Diagnostic(_))), None);
        }
    }

    #[test]
    fn every_language_is_fuzzed_and_held_to_the_common_properties() {
        let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
        let has = |file: &str, text: String| std::fs::read_to_string(root.join(file)).unwrap().contains(&text);
        for name in Language::ALL.map(Language::name) {
            assert!(has("fuzz/src/lib.rs", format!("(\"{name}\", ")), "{name} is no fuzz target");
            assert!(has("fuzz/src/languages.rs", format!("{name}::LANGUAGE")), "the fuzzer does not write {name}");
            assert!(has("translators/conformance/tests/conformance/main.rs", format!(" {name}: ")), "{name}");
        }
    }
}
