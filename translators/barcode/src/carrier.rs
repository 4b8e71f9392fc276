//! The transport message of ISO/IEC 15434, which parcel carriers put into MaxiCode.

/// How the message starts. Two digits of a year follow.
pub const HEADER: &str = "[)>\x1e01\x1d";

/// The header with its year, which is empty if there is none, and the rest.
pub fn split_header(message: &[u8]) -> (&[u8], &[u8]) {
    message.split_at(if message.starts_with(HEADER.as_bytes()) { message.len().min(HEADER.len() + 2) } else { 0 })
}
