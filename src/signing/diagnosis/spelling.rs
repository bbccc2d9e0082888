//! The ways in which people write the bytes of a digest.

use base64::Engine as _;
use base64::engine::GeneralPurpose;
use base64::engine::general_purpose::{NO_PAD, STANDARD, STANDARD_NO_PAD, URL_SAFE, URL_SAFE_NO_PAD};

use super::mistake::Odds::{self, Common, Occasional, Rare};

/// The name completes "written …".
pub type Spelling = (Odds, &'static str, fn(&[u8]) -> String);

pub const SPELLINGS: &[Spelling] = &[
    (Common, "in lower-case hex", |bytes| hex::encode(bytes)),
    (Common, "in upper-case hex", |bytes| hex::encode_upper(bytes)),
    (Common, "in base64", |bytes| STANDARD.encode(bytes)),
    (Occasional, "in base64 without its padding", |bytes| STANDARD_NO_PAD.encode(bytes)),
    (Occasional, "in URL-safe base64", |bytes| URL_SAFE.encode(bytes)),
    (Occasional, "in URL-safe base64 without padding", |bytes| URL_SAFE_NO_PAD.encode(bytes)),
    (Occasional, "as the base64 of its hex text", |bytes| STANDARD.encode(hex::encode(bytes))),
    (Rare, "as the base64 of its upper-case hex text", |bytes| STANDARD.encode(hex::encode_upper(bytes))),
    (Rare, "as the unpadded base64 of its hex text", |bytes| STANDARD_NO_PAD.encode(hex::encode(bytes))),
    (Rare, "in base64 twice", |bytes| STANDARD.encode(STANDARD.encode(bytes))),
    (Rare, "in hex twice", |bytes| hex::encode(hex::encode(bytes))),
    (Rare, "as the hex of its base64 text", |bytes| hex::encode(STANDARD.encode(bytes))),
    (Rare, "in hex with dashes, as .NET's BitConverter does", |bytes| spaced(bytes, "-").to_uppercase()),
    (Rare, "in lower-case hex with dashes", |bytes| spaced(bytes, "-")),
    (Rare, "in hex with colons", |bytes| spaced(bytes, ":")),
    (Rare, "in hex with spaces", |bytes| spaced(bytes, " ")),
    (Rare, "in hex after 0x", |bytes| format!("0x{}", hex::encode(bytes))),
    (Rare, "in hex without its leading zeros, as Java's BigInteger does", |bytes| {
        hex::encode(bytes).trim_start_matches('0').to_owned()
    }),
    (Rare, "in hex without each byte's leading zero, as Integer.toHexString does", |bytes| {
        bytes.iter().map(|byte| format!("{byte:x}")).collect()
    }),
    (Rare, "in upper-case hex without each byte's leading zero", |bytes| {
        bytes.iter().map(|byte| format!("{byte:X}")).collect()
    }),
    (Rare, "in base64 and then put in lower case", |bytes| STANDARD.encode(bytes).to_lowercase()),
    (Rare, "in base64 and then put in upper case", |bytes| STANDARD.encode(bytes).to_uppercase()),
    (Rare, "in base64 after its bytes were read as UTF-8 text", |bytes| {
        STANDARD.encode(&*String::from_utf8_lossy(bytes))
    }),
    (Rare, "in base64 after its bytes were read as Latin-1 text", |bytes| STANDARD.encode(latin1_text(bytes))),
    (Rare, "as Python prints the bytes of its base64, b'…'", |bytes| format!("b'{}'", STANDARD.encode(bytes))),
];

fn spaced(bytes: &[u8], separator: &str) -> String {
    bytes.chunks(1).map(hex::encode).collect::<Vec<_>>().join(separator)
}

pub fn latin1_text(bytes: &[u8]) -> String {
    bytes.iter().copied().map(char::from).collect()
}

/// Decodes as Node and PHP do, which pass over whatever is not base64.
pub fn lax_base64(text: &[u8]) -> Option<Vec<u8>> {
    const LAX: GeneralPurpose =
        GeneralPurpose::new(&base64::alphabet::STANDARD, NO_PAD.with_decode_allow_trailing_bits(true));
    let digit = |byte: &u8| match byte {
        b'-' | b'+' => Some(b'+'),
        b'_' | b'/' => Some(b'/'),
        _ => byte.is_ascii_alphanumeric().then_some(*byte),
    };
    let digits: Vec<u8> = text.iter().filter_map(digit).collect();
    LAX.decode(&digits[..digits.len() - usize::from(digits.len() % 4 == 1)]).ok()
}

/// The bytes that some text may spell, each with the name of a spelling that gives exactly that text.
pub fn readings(text: &[u8]) -> Vec<(Vec<u8>, &'static str)> {
    let decode = |text: &[u8]| {
        let digits: Vec<u8> =
            text.strip_prefix(b"0x").unwrap_or(text).iter().copied().filter(|byte| !b"-: ".contains(byte)).collect();
        [hex::decode(digits).ok(), lax_base64(text.strip_prefix(b"b'").unwrap_or(text))].into_iter().flatten()
    };
    let once: Vec<Vec<u8>> = decode(text).collect();
    let twice: Vec<Vec<u8>> = once.iter().flat_map(|bytes| decode(bytes)).collect();
    let named = |bytes: Vec<u8>| {
        let (_, name, _) = SPELLINGS.iter().find(|(.., write)| write(&bytes).as_bytes() == text)?;
        Some((bytes, *name))
    };
    once.into_iter().chain(twice).filter_map(named).collect()
}
