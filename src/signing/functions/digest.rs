//! Hashes and HMAC, streamed over the pieces of their input.

use hmac::{KeyInit, Mac, SimpleHmac};
use md5::Md5;
use sha1::Sha1;
use sha2::digest::block_api::BlockSizeUser;
use sha2::{Digest, Sha224, Sha256, Sha384, Sha512};

use super::{Function, KEY, LIST, Outcome, Param, Run, TEXT};
use crate::request::Data;
use crate::signing::expr::Item;

const HASH: Param = Param::choice("hash", &["sha256", "md5", "sha1", "sha224", "sha384", "sha512"]);

pub const FUNCTIONS: &[Function] = &[
    Function::new("md5", &[TEXT], "MD5, as raw bytes.", Run::Digest(|text, _| digest("md5", text, None))),
    Function::new("sha1", &[TEXT], "SHA-1, as raw bytes.", Run::Digest(|text, _| digest("sha1", text, None))),
    Function::new("sha256", &[TEXT], "SHA-256, as raw bytes.", Run::Digest(|text, _| digest("sha256", text, None))),
    Function::new("sha384", &[TEXT], "SHA-384, as raw bytes.", Run::Digest(|text, _| digest("sha384", text, None))),
    Function::new("sha512", &[TEXT], "SHA-512, as raw bytes.", Run::Digest(|text, _| digest("sha512", text, None))),
    Function::new(
        "hash",
        &[TEXT, HASH],
        "The named hash, as raw bytes, for when a variable picks it.",
        Run::Digest(|text, args| digest(&args.string(1), text, None)),
    ),
    Function::new(
        "hmac",
        &[TEXT, KEY, HASH],
        "HMAC of the text under the key, as raw bytes.",
        Run::Digest(|text, args| digest(&args.string(2), text, Some(&args.text(1).to_bytes()))),
    ),
    Function::new(
        "hmac_chain",
        &[LIST, KEY, HASH],
        "A derived key: the HMAC of each item in turn, with each result as the next key.",
        Run::Digest(|_, args| {
            let next = |key: Vec<u8>, item: &Item| digest(&args.string(2), &item.name, Some(&key));
            // With no item, the key itself would come out as if it were a digest.
            let items = Some(args.list(0)).filter(|items| !items.is_empty()).ok_or("the list is empty")?;
            items.iter().try_fold(args.text(1).to_bytes().into(), next)
        }),
    ),
];

/// The named hash of the text, as an HMAC if there is a key.
fn digest(hash: &str, text: &Data, key: Option<&[u8]>) -> Outcome<Vec<u8>> {
    match hash {
        "md5" => digest_with::<Md5>(text, key),
        "sha1" => digest_with::<Sha1>(text, key),
        "sha224" => digest_with::<Sha224>(text, key),
        "sha384" => digest_with::<Sha384>(text, key),
        "sha512" => digest_with::<Sha512>(text, key),
        _ => digest_with::<Sha256>(text, key),
    }
}

fn digest_with<D: Digest + BlockSizeUser>(text: &Data, key: Option<&[u8]>) -> Outcome<Vec<u8>> {
    let Some(key) = key else { return Ok(text.chunks().fold(D::new(), D::chain_update).finalize().to_vec()) };
    let mac = SimpleHmac::<D>::new_from_slice(key).map_err(|error| error.to_string())?;
    Ok(text.chunks().fold(mac, Mac::chain_update).finalize().into_bytes().to_vec())
}
