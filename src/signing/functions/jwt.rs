//! JSON Web Tokens over the scheme's own header and claims, which keep their order.

use base64::Engine as _;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use jsonwebtoken::{Algorithm, EncodingKey};
use serde_json::Map;
use subtle::ConstantTimeEq;

use super::keys::{Method, key_der};
use super::{Args, Outcome};
use crate::request::Data;
use crate::signing::expr::Value;

type Object = Map<String, serde_json::Value>;

/// Makes a token. When a received one is being verified, gives that back if it says the same.
pub fn token(claims: &Data, args: &Args<'_>) -> Outcome<Vec<u8>> {
    let (claims, key, header) = (claims.to_bytes(), args.text(1), args.text(2).to_bytes());
    let object = |bytes: &[u8], what: &str| {
        serde_json::from_slice::<Object>(bytes).map_err(|_| format!("the {what} must be a JSON object"))
    };
    let (our_header, our_claims) = (object(&header, "header")?, object(&claims, "claims")?);
    let algorithm = our_header.get("alg").and_then(|alg| alg.as_str()).ok_or("the header needs an `alg`")?;
    let method = method(algorithm)?;
    if let Some(witness) = args.evaluator.witness {
        for token in &witness.signatures {
            let Some((message, [header, claims, signature])) = parts(token) else { continue };
            // The algorithm is always the scheme's: the token's own `alg` only has to agree.
            let agrees = object(&header, "").is_ok_and(|theirs| theirs.get("alg") == our_header.get("alg"))
                && object(&claims, "")
                    .is_ok_and(|theirs| our_claims.iter().all(|(name, ours)| theirs.get(name) == Some(ours)));
            let genuine = || match &method {
                Some(method) => method.verifies(&key, message, &signature),
                None => Ok(mac(algorithm, &key, message)?.as_bytes().ct_eq(&token[message.len() + 1..]).into()),
            };
            if agrees && genuine()? {
                return Ok(token.to_vec());
            }
        }
    }
    let message = format!("{}.{}", URL_SAFE_NO_PAD.encode(header), URL_SAFE_NO_PAD.encode(claims));
    let signature = match method {
        None => mac(algorithm, &key, message.as_bytes())?,
        Some(_) if args.evaluator.witness.is_some() => "(not-genuine)".to_owned(),
        Some(method) => URL_SAFE_NO_PAD.encode(method.sign(&key_der(&key)?, message.as_bytes())?),
    };
    Ok(format!("{message}.{signature}").into())
}

/// The claims of a token, unchecked.
pub fn claims(args: &Args<'_>) -> Option<Value> {
    let (_, [_, claims, _]) = parts(&args.text(0).to_bytes())?;
    Some(Value::Json(claims.into()))
}

/// The header of a token, unchecked.
pub fn header(token: &Data) -> Option<Value> {
    let (_, [header, ..]) = parts(&token.to_bytes())?;
    Some(Value::Json(header.into()))
}

/// The signed text of a token, and its three parts decoded.
fn parts(token: &[u8]) -> Option<(&[u8], [Vec<u8>; 3])> {
    let decoded: Option<Vec<Vec<u8>>> =
        token.split(|&byte| byte == b'.').map(|part| URL_SAFE_NO_PAD.decode(part).ok()).collect();
    Some((&token[..memchr::memrchr(b'.', token)?], decoded?.try_into().ok()?))
}

/// The public-key method that an `alg` names, or `None` for HMAC.
fn method(algorithm: &str) -> Outcome<Option<Method>> {
    let rsa = |pss: bool| Method::Rsa { hash: format!("sha{}", &algorithm[2..]), pss };
    Ok(match algorithm {
        "HS256" | "HS384" | "HS512" => None,
        "RS256" | "RS384" | "RS512" => Some(rsa(false)),
        "PS256" | "PS384" | "PS512" => Some(rsa(true)),
        "ES256" | "ES256K" | "ES384" | "ES512" => Some(Method::Ecdsa { der: false }),
        "EdDSA" => Some(Method::Ed25519),
        _ => return Err("the `alg` must be one of HS, RS, PS or ES with 256, 384 or 512, ES256K or EdDSA".into()),
    })
}

fn mac(algorithm: &str, key: &Data, message: &[u8]) -> Outcome<String> {
    let algorithm: Algorithm = algorithm.parse().map_err(|_| "the `alg` is unknown")?;
    let key = EncodingKey::from_secret(&key.to_bytes()).map_err(|_| "the key is empty")?;
    jsonwebtoken::crypto::sign(message, &key, algorithm).map_err(|error| error.to_string())
}
