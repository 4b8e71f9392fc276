//! The date and time codes of `^FC` fields.

use jiff::civil::DateTime;

use crate::charset::Charset;
use crate::format::ClockSetup;

const SPANISH: &str = "domingo lunes martes miércoles jueves viernes sábado \
     enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre";

/// The days from Sunday and then the months, in the order of `^SL`'s language numbers.
const NAMES: [&str; 12] = [
    "Sunday Monday Tuesday Wednesday Thursday Friday Saturday \
     January February March April May June July August September October November December",
    SPANISH,
    "dimanche lundi mardi mercredi jeudi vendredi samedi \
     janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
    "Sonntag Montag Dienstag Mittwoch Donnerstag Freitag Samstag \
     Januar Februar März April Mai Juni Juli August September Oktober November Dezember",
    "domenica lunedì martedì mercoledì giovedì venerdì sabato \
     gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
    "søndag mandag tirsdag onsdag torsdag fredag lørdag \
     januar februar mars april mai juni juli august september oktober november desember",
    "domingo segunda terça quarta quinta sexta sábado \
     janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro",
    "söndag måndag tisdag onsdag torsdag fredag lördag \
     januari februari mars april maj juni juli augusti september oktober november december",
    "søndag mandag tirsdag onsdag torsdag fredag lørdag \
     januar februar marts april maj juni juli august september oktober november december",
    SPANISH,
    "zondag maandag dinsdag woensdag donderdag vrijdag zaterdag \
     januari februari maart april mei juni juli augustus september oktober november december",
    "sunnuntai maanantai tiistai keskiviikko torstai perjantai lauantai \
     tammikuu helmikuu maaliskuu huhtikuu toukokuu kesäkuu heinäkuu elokuu syyskuu lokakuu marraskuu joulukuu",
];

pub const LANGUAGES: usize = NAMES.len();

pub fn expand(bytes: &[u8], marks: [Option<u8>; 3], now: DateTime, setup: &ClockSetup, charset: &Charset) -> Vec<u8> {
    let now = now.saturating_add(setup.shift);
    let [second, third] = setup.offsets.map(|(months, rest)| now.saturating_add(months).saturating_add(rest));
    let (mut out, mut rest) = (Vec::new(), bytes);
    while let [first, tail @ ..] = rest {
        let time = marks.iter().position(|mark| *mark == Some(*first)).map(|clock| [now, second, third][clock]);
        let text = time.zip(tail.first()).and_then(|(time, &code)| spell(time, code, setup.language));
        rest = &tail[usize::from(text.is_some())..];
        out.extend(text.map_or_else(|| vec![*first], |text| charset.encode(&text)));
    }
    out
}

fn spell(time: DateTime, code: u8, language: usize) -> Option<String> {
    let name = |index: i8| NAMES.get(language).unwrap_or(&NAMES[0]).split(' ').nth(index as usize);
    let name = match code {
        b'a' | b'A' => name(time.weekday().to_sunday_zero_offset())?,
        b'b' | b'B' => name(6 + time.month())?,
        _ if b"dHIjmMpSUWwyY".contains(&code) => return Some(time.strftime(&[b'%', code]).to_string()),
        _ => return None,
    };
    Some(name.chars().take(if code.is_ascii_lowercase() { 3 } else { usize::MAX }).collect())
}
