//! The countries of the `l` command: their dates, and their names of days and months.

use jiff::civil::Weekday;

#[derive(Clone, Copy)]
pub struct Country {
    code: &'static str,
    /// A pattern of `strftime`.
    pub date: &'static str,
    /// The days from Monday on, then the months.
    names: &'static str,
}

impl Default for Country {
    fn default() -> Country {
        COUNTRIES[0]
    }
}

impl Country {
    pub fn coded(code: &str) -> Option<Country> {
        COUNTRIES.into_iter().find(|country| country.code.eq_ignore_ascii_case(code))
    }

    pub fn uses_inches(self) -> bool {
        self.code == "US"
    }

    pub fn weekday(self, day: Weekday) -> &'static str {
        word(self.names, day.to_monday_zero_offset() as usize)
    }

    pub fn month(self, month: i8) -> &'static str {
        word(self.names, 6 + month as usize)
    }

    pub fn short_weekday(self, day: Weekday, letters: usize) -> &'static str {
        shortened(self.weekday(day), letters, self.names.split(' ').take(7))
    }

    pub fn short_month(self, month: i8) -> &'static str {
        shortened(self.month(month), 3, self.names.split(' ').skip(7))
    }

    pub fn jalali_month(self, month: i64) -> String {
        let names = if matches!(self.code, "IR" | "EG") { JALALI_MONTHS } else { JALALI_MONTHS_IN_LATIN };
        word(names, month as usize - 1).to_owned()
    }
}

/// The first `letters` of a name, and more where it takes more to tell it from the others: `juin` and `juil`.
fn shortened(name: &str, letters: usize, all: impl Iterator<Item = &'static str>) -> &str {
    let shared = |other: &str| name.chars().zip(other.chars()).take_while(|(own, other)| own == other).count();
    let length = all.filter(|other| *other != name).map(|other| shared(other) + 1).fold(letters, usize::max);
    name.char_indices().nth(length).map_or(name, |(end, _)| &name[..end])
}

fn word(words: &'static str, index: usize) -> &'static str {
    words.split(' ').nth(index).unwrap_or("")
}

const fn country(code: &'static str, date: &'static str, names: &'static str) -> Country {
    Country { code, date, names }
}

const DOT: &str = "%d.%m.%Y";
const SLASH: &str = "%d/%m/%Y";

const COUNTRIES: [Country; 36] = [
    country("UK", SLASH, ENGLISH),
    country("US", "%m/%d/%Y", ENGLISH),
    country("SA", "%Y/%m/%d", ENGLISH),
    country("GR", DOT, GERMAN),
    country("SG", DOT, GERMAN),
    country("FR", SLASH, FRENCH),
    country("BE", SLASH, FRENCH),
    country("SF", DOT, FRENCH),
    country("NL", "%d-%m-%Y", DUTCH),
    country("BF", SLASH, DUTCH),
    country("SP", SLASH, SPANISH),
    country("LA", SLASH, SPANISH),
    country("MX", SLASH, SPANISH),
    country("IT", SLASH, ITALIAN),
    country("PT", SLASH, PORTUGUESE),
    country("DK", DOT, DANISH),
    country("NO", DOT, NORWEGIAN),
    country("SE", "%Y-%m-%d", SWEDISH),
    country("SU", DOT, FINNISH),
    country("PL", DOT, POLISH),
    country("CZ", DOT, CZECH),
    country("HU", "%Y.%m.%d", HUNGARIAN),
    country("RO", DOT, ROMANIAN),
    country("HR", DOT, CROATIAN),
    country("SR", DOT, SERBIAN),
    country("SL", DOT, SLOVENE),
    country("LT", "%Y-%m-%d", LITHUANIAN),
    country("TR", DOT, TURKISH),
    country("RU", DOT, RUSSIAN),
    country("BG", DOT, BULGARIAN),
    country("MK", DOT, MACEDONIAN),
    country("GK", SLASH, GREEK),
    country("EG", SLASH, ARABIC),
    country("IR", "%Y/%m/%d", PERSIAN),
    country("TH", SLASH, THAI),
    country("ZH", "%Y-%m-%d", CHINESE),
];

const ENGLISH: &str = "Monday Tuesday Wednesday Thursday Friday Saturday Sunday \
    January February March April May June July August September October November December";
const GERMAN: &str = "Montag Dienstag Mittwoch Donnerstag Freitag Samstag Sonntag \
    Januar Februar März April Mai Juni Juli August September Oktober November Dezember";
const FRENCH: &str = "lundi mardi mercredi jeudi vendredi samedi dimanche \
    janvier février mars avril mai juin juillet août septembre octobre novembre décembre";
const DUTCH: &str = "maandag dinsdag woensdag donderdag vrijdag zaterdag zondag \
    januari februari maart april mei juni juli augustus september oktober november december";
const SPANISH: &str = "lunes martes miércoles jueves viernes sábado domingo \
    enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre";
const ITALIAN: &str = "lunedì martedì mercoledì giovedì venerdì sabato domenica \
    gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre";
const PORTUGUESE: &str = "segunda-feira terça-feira quarta-feira quinta-feira sexta-feira sábado domingo \
    janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro";
const DANISH: &str = "mandag tirsdag onsdag torsdag fredag lørdag søndag \
    januar februar marts april maj juni juli august september oktober november december";
const NORWEGIAN: &str = "mandag tirsdag onsdag torsdag fredag lørdag søndag \
    januar februar mars april mai juni juli august september oktober november desember";
const SWEDISH: &str = "måndag tisdag onsdag torsdag fredag lördag söndag \
    januari februari mars april maj juni juli augusti september oktober november december";
const FINNISH: &str = "maanantai tiistai keskiviikko torstai perjantai lauantai sunnuntai \
    tammikuu helmikuu maaliskuu huhtikuu toukokuu kesäkuu heinäkuu elokuu syyskuu lokakuu marraskuu joulukuu";
const POLISH: &str = "poniedziałek wtorek środa czwartek piątek sobota niedziela \
    styczeń luty marzec kwiecień maj czerwiec lipiec sierpień wrzesień październik listopad grudzień";
const CZECH: &str = "pondělí úterý středa čtvrtek pátek sobota neděle \
    leden únor březen duben květen červen červenec srpen září říjen listopad prosinec";
const HUNGARIAN: &str = "hétfő kedd szerda csütörtök péntek szombat vasárnap \
    január február március április május június július augusztus szeptember október november december";
const ROMANIAN: &str = "luni marți miercuri joi vineri sâmbătă duminică \
    ianuarie februarie martie aprilie mai iunie iulie august septembrie octombrie noiembrie decembrie";
const CROATIAN: &str = "ponedjeljak utorak srijeda četvrtak petak subota nedjelja \
    siječanj veljača ožujak travanj svibanj lipanj srpanj kolovoz rujan listopad studeni prosinac";
const SERBIAN: &str = "ponedeljak utorak sreda četvrtak petak subota nedelja \
    januar februar mart april maj jun jul avgust septembar oktobar novembar decembar";
const SLOVENE: &str = "ponedeljek torek sreda četrtek petek sobota nedelja \
    januar februar marec april maj junij julij avgust september oktober november december";
const LITHUANIAN: &str = "pirmadienis antradienis trečiadienis ketvirtadienis penktadienis šeštadienis sekmadienis \
    sausis vasaris kovas balandis gegužė birželis liepa rugpjūtis rugsėjis spalis lapkritis gruodis";
const TURKISH: &str = "Pazartesi Salı Çarşamba Perşembe Cuma Cumartesi Pazar \
    Ocak Şubat Mart Nisan Mayıs Haziran Temmuz Ağustos Eylül Ekim Kasım Aralık";
const RUSSIAN: &str = "понедельник вторник среда четверг пятница суббота воскресенье \
    январь февраль март апрель май июнь июль август сентябрь октябрь ноябрь декабрь";
const BULGARIAN: &str = "понеделник вторник сряда четвъртък петък събота неделя \
    януари февруари март април май юни юли август септември октомври ноември декември";
const MACEDONIAN: &str = "понеделник вторник среда четврток петок сабота недела \
    јануари февруари март април мај јуни јули август септември октомври ноември декември";
const GREEK: &str = "Δευτέρα Τρίτη Τετάρτη Πέμπτη Παρασκευή Σάββατο Κυριακή \
    Ιανουάριος Φεβρουάριος Μάρτιος Απρίλιος Μάιος Ιούνιος Ιούλιος Αύγουστος Σεπτέμβριος Οκτώβριος Νοέμβριος Δεκέμβριος";
const ARABIC: &str = "الاثنين الثلاثاء الأربعاء الخميس الجمعة السبت الأحد \
    يناير فبراير مارس أبريل مايو يونيو يوليو أغسطس سبتمبر أكتوبر نوفمبر ديسمبر";
const PERSIAN: &str = "دوشنبه سه\u{200c}شنبه چهارشنبه پنجشنبه جمعه شنبه یکشنبه \
    ژانویه فوریه مارس آوریل مه ژوئن ژوئیه اوت سپتامبر اکتبر نوامبر دسامبر";
const THAI: &str = "จันทร์ อังคาร พุธ พฤหัสบดี ศุกร์ เสาร์ อาทิตย์ \
    มกราคม กุมภาพันธ์ มีนาคม เมษายน พฤษภาคม มิถุนายน กรกฎาคม สิงหาคม กันยายน ตุลาคม พฤศจิกายน ธันวาคม";
const CHINESE: &str = "星期一 星期二 星期三 星期四 星期五 星期六 星期日 \
    一月 二月 三月 四月 五月 六月 七月 八月 九月 十月 十一月 十二月";
const JALALI_MONTHS: &str = "فروردین اردیبهشت خرداد تیر مرداد شهریور مهر آبان آذر دی بهمن اسفند";
const JALALI_MONTHS_IN_LATIN: &str =
    "Farvardin Ordibehesht Khordad Tir Mordad Shahrivar Mehr Aban Azar Dey Bahman Esfand";

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    #[test]
    fn no_country_has_two_short_names_alike() {
        for country in COUNTRIES {
            let months: HashSet<_> = (1..=12).map(|month| country.short_month(month)).collect();
            assert_eq!(months.len(), 12, "{}", country.code);
            for letters in [2, 3] {
                let week = Weekday::Monday.cycle_forward().take(7);
                let days: HashSet<_> = week.map(|day| country.short_weekday(day, letters)).collect();
                assert_eq!(days.len(), 7, "{}", country.code);
            }
        }
    }
}
