//! RSA, ECDSA and Ed25519, with keys in the forms that vendors hand out.

use aws_lc_rs::rand::SystemRandom;
use aws_lc_rs::signature::{self as lc, EcdsaKeyPair, Ed25519KeyPair, KeyPair, ParsedPublicKey, RsaKeyPair};

use super::encoding::base64_decode;
use super::{Args, Function, Inverse, KEY, Outcome, Param, ParamKind, Run, TEXT, jwt};
use crate::request::{Data, Origin};
use crate::signing::expr::Shape;

const RSA_HASH: Param = Param::new("hash", ParamKind::Valid(rsa_hash)).or("sha256");
const CHECKED: Inverse = Inverse::Witnessed(|_| None);

pub const FUNCTIONS: &[Function] = &[
    Function::new(
        "rsa_sign",
        &[TEXT, KEY, RSA_HASH, Param::choice("padding", &["pkcs1", "pss"])],
        "An RSA signature, as raw bytes. The hash is `sha256`, `sha384` or `sha512`, the key has 2048 bits or more, and PSS uses a salt as long as the hash.",
        Run::Digest(|text, args| Method::Rsa { hash: args.string(2), pss: args.text(3).is("pss") }.run(text, args)),
    )
    .inverse(CHECKED)
    .slow(),
    Function::new(
        "ecdsa_sign",
        &[TEXT, KEY, Param::choice("format", &["der", "raw"])],
        "An ECDSA signature, as raw bytes. The key's curve picks the hash: SHA-256 for P-256 and secp256k1, SHA-384 for P-384, SHA-512 for P-521.",
        Run::Digest(|text, args| Method::Ecdsa { der: args.text(2).is("der") }.run(text, args)),
    )
    .inverse(CHECKED)
    .slow(),
    Function::new(
        "ed25519_sign",
        &[TEXT, KEY],
        "An Ed25519 signature, as raw bytes. The key may also be its 32-byte seed.",
        Run::Digest(|text, args| Method::Ed25519.run(text, args)),
    )
    .inverse(CHECKED)
    .slow(),
    Function::new(
        "jwt",
        &[Param::new("claims", ParamKind::Any), KEY, Param::new("header", ParamKind::Any).or(r#"{"alg":"HS256","typ":"JWT"}"#)],
        "A signed JSON Web Token. The claims and the header are pairs or JSON text, and the header's `alg` picks the algorithm.",
        // The claims can be read from the token, so a secret among them keeps all of it secret.
        Run::Value(Shape::Text, |args| {
            let readable = args.text(0).has_secret() || args.text(2).has_secret();
            let content: Data = (0..3).map(|index| args.text(index)).collect();
            let token = content.recoded(jwt::token(&args.text(0), args)?);
            Ok(token.with_origin(Origin::Computed).retag(|tag| tag.secret = readable).into())
        }),
    )
    .inverse(Inverse::Witnessed(jwt::claims))
    .slow(),
    Function::new(
        "key_type",
        &[KEY],
        "`rsa`, `ed25519`, `p256`, `p384`, `p521` or `secp256k1`, for a private or a public key.",
        Run::Digest(|key, _| key_type(&key_der(key)?).map(Into::into)),
    )
    .slow(),
];

fn rsa_hash(name: &str) -> Outcome<()> {
    match name {
        "sha256" | "sha384" | "sha512" => Ok(()),
        "sha1" | "md5" => Err("signpad's crypto provider cannot sign with RSA over SHA-1 or MD5; use the vendor's SHA-256 variant, often called RSA2".into()),
        _ => Err(format!("`{name}` is no hash for RSA; the choices are sha256, sha384 and sha512")),
    }
}

/// Each curve with its algorithms for DER signatures and for raw ones.
const CURVES: [(&str, [&lc::EcdsaSigningAlgorithm; 2]); 4] = [
    ("p256", [&lc::ECDSA_P256_SHA256_ASN1_SIGNING, &lc::ECDSA_P256_SHA256_FIXED_SIGNING]),
    ("p384", [&lc::ECDSA_P384_SHA384_ASN1_SIGNING, &lc::ECDSA_P384_SHA384_FIXED_SIGNING]),
    ("p521", [&lc::ECDSA_P521_SHA512_ASN1_SIGNING, &lc::ECDSA_P521_SHA512_FIXED_SIGNING]),
    ("secp256k1", [&lc::ECDSA_P256K1_SHA256_ASN1_SIGNING, &lc::ECDSA_P256K1_SHA256_FIXED_SIGNING]),
];

pub enum Method {
    Rsa { hash: String, pss: bool },
    Ecdsa { der: bool },
    Ed25519,
}

impl Method {
    /// Signs; or, while a request is being verified, gives back the received signature that is right.
    fn run(&self, text: &Data, args: &Args<'_>) -> Outcome<Vec<u8>> {
        let (message, key) = (text.to_bytes(), args.text(1));
        let Some(witness) = args.evaluator.witness else { return self.sign(&key_der(&key)?, &message) };
        let keys = self.public_keys(&key_der(&key)?)?;
        let right = witness
            .signatures
            .iter()
            .find(|signature| keys.iter().any(|key| key.verify_sig(&message, signature).is_ok()));
        // Bytes that no sender can predict stand in for a signature that may not be computable.
        Ok(right.map_or_else(|| args.evaluator.random().to_vec(), |signature| signature.to_vec()))
    }

    pub fn verifies(&self, key: &Data, message: &[u8], signature: &[u8]) -> Outcome<bool> {
        Ok(self.public_keys(&key_der(key)?)?.iter().any(|key| key.verify_sig(message, signature).is_ok()))
    }

    pub fn sign(&self, der: &[u8], message: &[u8]) -> Outcome<Vec<u8>> {
        let signature = match self {
            Self::Rsa { hash, pss } => rsa_pair(der).and_then(|pair| {
                let mut signature = vec![0; pair.public_modulus_len()];
                pair.sign(rsa_algorithms(hash, *pss).0, &SystemRandom::new(), message, &mut signature)
                    .ok()
                    .map(|()| signature)
            }),
            Self::Ecdsa { der: as_der } => curves(*as_der)
                .find_map(|curve| EcdsaKeyPair::from_private_key_der(curve, der).ok())
                .and_then(|pair| pair.sign(&SystemRandom::new(), message).ok())
                .map(|signature| signature.as_ref().to_vec()),
            Self::Ed25519 => ed25519_pair(der).map(|pair| pair.sign(message).as_ref().to_vec()),
        };
        signature.ok_or_else(|| match self.public_keys(der) {
            Ok(_) => "this is a public key, and signing needs the private one".to_owned(),
            Err(message) => message,
        })
    }

    /// The readings of a public or private key. Only 32 bare bytes have two: a seed or a public key.
    fn public_keys(&self, der: &[u8]) -> Outcome<Vec<ParsedPublicKey>> {
        let public = certificate_key(der).unwrap_or(der);
        let parse = |algorithm: &'static dyn lc::VerificationAlgorithm, derived: Option<Vec<u8>>| {
            [derived.as_deref(), Some(public)]
                .into_iter()
                .flatten()
                .filter_map(|bytes| ParsedPublicKey::new(algorithm, bytes).ok())
                .collect::<Vec<_>>()
        };
        let (keys, kind) = match self {
            Self::Rsa { hash, pss } => {
                let derived = rsa_pair(der).map(|pair| pair.public_key().as_ref().to_vec());
                (parse(rsa_algorithms(hash, *pss).1, derived), "an RSA key of 2048 bits or more")
            }
            Self::Ecdsa { der: as_der } => {
                let on_curve = |curve: &'static lc::EcdsaSigningAlgorithm| {
                    parse(
                        &**curve,
                        EcdsaKeyPair::from_private_key_der(curve, der)
                            .ok()
                            .map(|pair| pair.public_key().as_ref().to_vec()),
                    )
                };
                (curves(*as_der).flat_map(on_curve).collect(), "an EC key on P-256, P-384, P-521 or secp256k1")
            }
            Self::Ed25519 => (
                parse(&lc::ED25519, ed25519_pair(der).map(|pair| pair.public_key().as_ref().to_vec())),
                "an Ed25519 key",
            ),
        };
        if keys.is_empty() { Err(format!("the key is not {kind}")) } else { Ok(keys) }
    }
}

fn curves(der: bool) -> impl Iterator<Item = &'static lc::EcdsaSigningAlgorithm> {
    CURVES.into_iter().map(move |(_, algorithms)| algorithms[usize::from(!der)])
}

fn rsa_algorithms(hash: &str, pss: bool) -> (&'static dyn lc::RsaEncoding, &'static lc::RsaParameters) {
    match (hash, pss) {
        ("sha384", false) => (&lc::RSA_PKCS1_SHA384, &lc::RSA_PKCS1_2048_8192_SHA384),
        ("sha512", false) => (&lc::RSA_PKCS1_SHA512, &lc::RSA_PKCS1_2048_8192_SHA512),
        (_, false) => (&lc::RSA_PKCS1_SHA256, &lc::RSA_PKCS1_2048_8192_SHA256),
        ("sha384", true) => (&lc::RSA_PSS_SHA384, &lc::RSA_PSS_2048_8192_SHA384),
        ("sha512", true) => (&lc::RSA_PSS_SHA512, &lc::RSA_PSS_2048_8192_SHA512),
        (_, true) => (&lc::RSA_PSS_SHA256, &lc::RSA_PSS_2048_8192_SHA256),
    }
}

fn rsa_pair(der: &[u8]) -> Option<RsaKeyPair> {
    RsaKeyPair::from_pkcs8(der).or_else(|_| RsaKeyPair::from_der(der)).ok()
}

fn ed25519_pair(der: &[u8]) -> Option<Ed25519KeyPair> {
    match der.len() {
        32 => Ed25519KeyPair::from_seed_unchecked(der).ok(),
        64 => Ed25519KeyPair::from_seed_and_public_key(&der[..32], &der[32..]).ok(),
        _ => Ed25519KeyPair::from_pkcs8(der).ok(),
    }
}

fn key_type(der: &[u8]) -> Outcome<&'static str> {
    let public = certificate_key(der).unwrap_or(der);
    let on_curve = |[curve, _]: &[&'static lc::EcdsaSigningAlgorithm; 2]| {
        EcdsaKeyPair::from_private_key_der(curve, der).is_ok() || ParsedPublicKey::new(&***curve, public).is_ok()
    };
    let others = [("rsa", Method::Rsa { hash: String::new(), pss: false }), ("ed25519", Method::Ed25519)];
    let curve = CURVES.iter().find(|(_, algorithms)| on_curve(algorithms)).map(|(name, _)| *name);
    let other = || others.iter().find(|(_, method)| method.public_keys(der).is_ok()).map(|(name, _)| *name);
    curve.or_else(other).ok_or_else(|| "the key is not an RSA, EC or Ed25519 key".to_owned())
}

/// The bytes of a key given as PEM (also on one line, or with `\n` spelt out), bare base64, hex or DER.
pub fn key_der(key: &Data) -> Outcome<Vec<u8>> {
    let bytes = key.to_bytes();
    let Ok((text, _)) = crate::text::decode(&bytes) else { return Ok(bytes.into()) };
    let text = text.replace("\\r", "").replace("\\n", "\n");
    if text.contains("ENCRYPTED") {
        return Err("the key is encrypted; decrypt it with `openssl pkey -in KEY.pem`".into());
    }
    let sections: Vec<&str> = text.split("-----").collect();
    let block = sections.windows(2).find(|pair| pair[0].starts_with("BEGIN ") && !pair[0].ends_with("PARAMETERS"));
    let encoded = block.map_or(text.trim(), |pair| pair[1]);
    let decoded =
        hex::decode(encoded).ok().or_else(|| base64_decode(&encoded.into()).ok().map(|der| der.to_bytes().into()));
    match (decoded, block) {
        (Some(der), _) => Ok(der),
        (None, Some(_)) => Err("the key's PEM text is damaged".into()),
        (None, None) => Ok(bytes.into()),
    }
}

/// The public key within an X.509 certificate: the sixth field of its content, after any version.
fn certificate_key(der: &[u8]) -> Option<&[u8]> {
    /// Splits off one DER element, giving its content and what follows it.
    fn element(der: &[u8]) -> Option<(&[u8], &[u8])> {
        let ([_, length], rest) = der.split_first_chunk()?;
        if *length < 0x80 {
            return rest.split_at_checked(usize::from(*length));
        }
        let (digits, rest) =
            rest.split_at_checked(usize::from(length & 0x7f)).filter(|(digits, _)| digits.len() <= 3)?;
        rest.split_at_checked(digits.iter().fold(0, |length, &digit| length << 8 | usize::from(digit)))
    }
    let fields = element(element(der)?.0)?.0;
    let skipped = if fields.first() == Some(&0xa0) { 6 } else { 5 };
    let key = (0..skipped).try_fold(fields, |rest, _| Some(element(rest)?.1))?;
    Some(&key[..key.len() - element(key)?.1.len()]).filter(|key| key.starts_with(&[0x30]))
}
