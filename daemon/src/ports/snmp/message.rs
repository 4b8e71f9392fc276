//! SNMP versions 1 and 2c (RFC 1157 and RFC 3416) for an agent that can only be read. It does no I/O.

use yasna::models::ObjectIdentifier;
use yasna::{ASN1Error, ASN1ErrorKind, ASN1Result, BERReader, DERWriter, Tag};

/// Every manager takes a message of this size. A larger request may get a larger reply, but never one that is worth
/// forging a sender for, or that needs a second packet.
const USUAL_REPLY: usize = 484;
const REPLY_PER_REQUEST_BYTE: usize = 3;
pub const LARGEST_MESSAGE: usize = 1400;

const GET: u64 = 0;
const GET_NEXT: u64 = 1;
const RESPONSE: u64 = 2;
const SET: u64 = 3;
const GET_BULK: u64 = 5;

const TOO_BIG: i64 = 1;
const NO_SUCH_NAME: i64 = 2;
const NOT_WRITABLE: i64 = 17;

pub type Oid = Vec<u64>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Value {
    Integer(i32),
    Bytes(Vec<u8>),
    Identifier(Oid),
    Counter(u32),
    /// Hundredths of a second.
    Ticks(u32),
    NoSuchObject,
    NoSuchInstance,
    EndOfView,
    /// As it was encoded in the request.
    Echo(Vec<u8>),
}

pub type Binding = (Oid, Value);

#[derive(Debug)]
pub struct Request {
    pub community: Vec<u8>,
    is_version_1: bool,
    kind: u64,
    id: i64,
    /// Of a bulk request: how many names are asked once, and how often the others are.
    once: usize,
    repeats: usize,
    bindings: Vec<Binding>,
    room: usize,
}

fn read_binding(reader: BERReader) -> ASN1Result<Binding> {
    reader.read_sequence(|pair| {
        let name = pair.next().read_oid()?.into_components();
        if name.iter().any(|&number| number > u32::MAX.into()) {
            return Err(ASN1Error::new(ASN1ErrorKind::IntegerOverflow));
        }
        Ok((name, Value::Echo(pair.next().read_der()?)))
    })
}

fn write_value(writer: DERWriter, value: &Value) {
    let exception =
        |writer: DERWriter, number| writer.write_tagged_implicit(Tag::context(number), |tag| tag.write_null());
    match value {
        Value::Integer(number) => writer.write_i32(*number),
        Value::Bytes(bytes) => writer.write_bytes(bytes),
        Value::Identifier(name) => writer.write_oid(&ObjectIdentifier::from_slice(name)),
        Value::Counter(count) => writer.write_tagged_implicit(Tag::application(1), |tag| tag.write_u32(*count)),
        Value::Ticks(ticks) => writer.write_tagged_implicit(Tag::application(3), |tag| tag.write_u32(*ticks)),
        Value::NoSuchObject => exception(writer, 0),
        Value::NoSuchInstance => exception(writer, 1),
        Value::EndOfView => exception(writer, 2),
        Value::Echo(encoded) => writer.write_der(encoded),
    }
}

fn get(objects: &[Binding], name: &Oid) -> Binding {
    let is_known = objects.iter().any(|(own, _)| name.starts_with(&own[..own.len() - 1]));
    let missing = if is_known { Value::NoSuchInstance } else { Value::NoSuchObject };
    objects.iter().find(|(own, _)| own == name).cloned().unwrap_or((name.clone(), missing))
}

fn get_next(objects: &[Binding], name: &Oid) -> Binding {
    objects.iter().find(|(own, _)| own > name).cloned().unwrap_or((name.clone(), Value::EndOfView))
}

impl Request {
    /// `None` for all that gets no reply: what is malformed, another version, and messages that are no requests.
    pub fn read(packet: &[u8]) -> Option<Request> {
        let room = (packet.len() * REPLY_PER_REQUEST_BYTE).clamp(USUAL_REPLY, LARGEST_MESSAGE);
        let read_message = |message: &mut yasna::BERReaderSeq| {
            let version = message.next().read_i64()?;
            let community = message.next().read_bytes()?;
            let kind = message.next().lookahead_tag()?.tag_number;
            let request = message.next().read_tagged_implicit(Tag::context(kind), |unit| {
                unit.read_sequence(|unit| {
                    let id = unit.next().read_i64()?;
                    let once = unit.next().read_i32()?.max(0) as usize;
                    let repeats = unit.next().read_i32()?.max(0) as usize;
                    let bindings = unit.next().collect_sequence_of(read_binding)?;
                    Ok(Request { community, is_version_1: version == 0, kind, id, once, repeats, bindings, room })
                })
            })?;
            Ok(matches!((version, kind), (0 | 1, GET | GET_NEXT | SET) | (1, GET_BULK)).then_some(request))
        };
        yasna::parse_ber(packet, |reader| reader.read_sequence(read_message)).ok()?
    }

    /// `objects` are in the order of their names.
    pub fn answer(&self, objects: &[Binding]) -> Vec<u8> {
        let names = self.bindings.iter().map(|(name, _)| name);
        let found: Vec<Binding> = match self.kind {
            GET => names.map(|name| get(objects, name)).collect(),
            GET_NEXT => names.map(|name| get_next(objects, name)).collect(),
            GET_BULK => return self.answer_bulk(objects),
            _ if self.is_version_1 => return self.reply(NO_SUCH_NAME, 1, &self.bindings),
            _ => return self.reply(NOT_WRITABLE, 1, &self.bindings),
        };
        let is_missing =
            |(_, value): &Binding| matches!(value, Value::NoSuchObject | Value::NoSuchInstance | Value::EndOfView);
        match found.iter().position(is_missing).filter(|_| self.is_version_1) {
            Some(index) => self.reply(NO_SUCH_NAME, index + 1, &self.bindings),
            None => self.reply(0, 0, &found),
        }
    }

    /// Gives as many rows as fit.
    fn answer_bulk(&self, objects: &[Binding]) -> Vec<u8> {
        let next_row = |row: &[Binding]| row.iter().map(|(name, _)| get_next(objects, name)).collect::<Vec<_>>();
        let (once, repeated) = self.bindings.split_at(self.once.min(self.bindings.len()));
        let goes_on = |row: &&Vec<Binding>| row.iter().any(|(_, value)| *value != Value::EndOfView);
        let rows =
            std::iter::successors(Some(next_row(repeated)), |row| Some(row).filter(goes_on).map(|row| next_row(row)));
        let mut found = Vec::new();
        for binding in next_row(once).into_iter().chain(rows.take(self.repeats).flatten()) {
            found.push(binding);
            if self.encode(0, 0, &found).len() > self.room {
                found.pop();
                break;
            }
        }
        self.encode(0, 0, &found)
    }

    fn reply(&self, error: i64, index: usize, bindings: &[Binding]) -> Vec<u8> {
        let reply = self.encode(error, index, bindings);
        match reply.len() > self.room {
            true if self.is_version_1 => self.encode(TOO_BIG, 0, &self.bindings),
            true => self.encode(TOO_BIG, 0, &[]),
            false => reply,
        }
    }

    fn encode(&self, error: i64, index: usize, bindings: &[Binding]) -> Vec<u8> {
        let write_bindings = |list: &mut yasna::DERWriterSeq| {
            for (name, value) in bindings {
                list.next().write_sequence(|pair| {
                    pair.next().write_oid(&ObjectIdentifier::from_slice(name));
                    write_value(pair.next(), value);
                });
            }
        };
        let write_unit = |unit: &mut yasna::DERWriterSeq| {
            unit.next().write_i64(self.id);
            unit.next().write_i64(error);
            unit.next().write_u64(index as u64);
            unit.next().write_sequence(write_bindings);
        };
        yasna::construct_der(|writer| {
            writer.write_sequence(|message| {
                message.next().write_u8(u8::from(!self.is_version_1));
                message.next().write_bytes(&self.community);
                message.next().write_tagged_implicit(Tag::context(RESPONSE), |unit| unit.write_sequence(write_unit));
            })
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Worked out from RFC 1157 and X.690. Each name is 1.3.n, and `unit` is the tag of the request.
    fn packet(version: u8, unit: u8, numbers: [u8; 2], bindings: &[(u8, &[u8])]) -> Vec<u8> {
        let wrap = |tag: u8, content: Vec<u8>| [vec![tag, content.len() as u8], content].concat();
        let list = bindings.iter().flat_map(|(last, value)| wrap(0x30, [&[6, 2, 0x2b, *last], *value].concat()));
        let fields = [vec![2, 1, 9, 2, 1, numbers[0], 2, 1, numbers[1]], wrap(0x30, list.collect())].concat();
        wrap(0x30, [vec![2, 1, version, 4, 1, b'c'], wrap(unit, fields)].concat())
    }

    const NULL: &[u8] = &[5, 0];

    fn ask(request: &[u8]) -> Vec<u8> {
        let objects = [(vec![1, 3, 1], Value::Counter(200)), (vec![1, 3, 2], Value::Bytes(vec![0x40]))];
        Request::read(request).unwrap().answer(&objects)
    }

    #[test]
    fn each_kind_of_request_gets_the_bytes_that_the_standard_gives() {
        let counter: &[u8] = &[0x41, 2, 0, 200];
        let bits: &[u8] = &[4, 1, 0x40];
        let cases = [
            (packet(0, 0xa0, [0, 0], &[(1, NULL)]), packet(0, 0xa2, [0, 0], &[(1, counter)])),
            (packet(0, 0xa1, [0, 0], &[(1, NULL)]), packet(0, 0xa2, [0, 0], &[(2, bits)])),
            (packet(0, 0xa1, [0, 0], &[(1, NULL), (2, NULL)]), packet(0, 0xa2, [2, 2], &[(1, NULL), (2, NULL)])),
            (packet(1, 0xa0, [0, 0], &[(3, NULL)]), packet(1, 0xa2, [0, 0], &[(3, &[0x81, 0])])),
            (packet(0, 0xa3, [0, 0], &[(2, bits)]), packet(0, 0xa2, [2, 1], &[(2, bits)])),
            (packet(1, 0xa3, [0, 0], &[(2, bits)]), packet(1, 0xa2, [17, 1], &[(2, bits)])),
            (
                packet(1, 0xa5, [1, 99], &[(1, NULL), (0, NULL)]),
                packet(1, 0xa2, [0, 0], &[(2, bits), (1, counter), (2, bits), (2, &[0x82, 0])]),
            ),
        ];
        for (request, reply) in cases {
            assert_eq!(ask(&request), reply, "{request:02x?}");
        }
    }

    #[test]
    fn what_is_no_request_gets_no_reply() {
        let whole = packet(1, 0xa0, [0, 0], &[(1, NULL)]);
        assert!((0..whole.len()).all(|length| Request::read(&whole[..length]).is_none()));
        for (version, unit) in [(3, 0xa0), (1, 0xa2), (1, 0xa7), (0, 0xa5), (1, 0x60)] {
            assert!(Request::read(&packet(version, unit, [0, 0], &[(1, NULL)])).is_none(), "{version} {unit:x}");
        }
    }

    #[test]
    fn no_request_gets_a_large_reply() {
        let objects: Vec<Binding> = (1..100).map(|last| (vec![1, 3, last], Value::Bytes(vec![0; 100]))).collect();
        let bulk = Request::read(&packet(1, 0xa5, [0, 127], &[(0, NULL)])).unwrap().answer(&objects);
        assert!((400..=USUAL_REPLY).contains(&bulk.len()), "{}", bulk.len());
        let many = Request::read(&packet(1, 0xa0, [0, 0], &[(1, NULL); 9])).unwrap().answer(&objects);
        assert_eq!(many, packet(1, 0xa2, [1, 0], &[]));
    }
}
