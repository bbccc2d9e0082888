//! Searching for the mistake in a request with a body of 1 kB.

use std::time::Duration;

use crate::place::{Place, SIGNPAD};
use crate::report::{compare, median_of};

/// A short scheme, the longest, and one that takes the body apart. Each with its secret's name and its other variables.
const SCHEMES: [(&str, &str, &[&str]); 3] = [
    ("ilivedata", "secret_key", &["--var=app_id=1"]),
    ("aws-sigv4", "secret_key", &["--var=access_key=k", "--var=region=us-east-1", "--var=service=sqs"]),
    ("oauth1", "consumer_secret", &["--var=consumer_key=k"]),
];

fn body(scheme: &str) -> String {
    let fields = (0..30).map(|n| (format!("field{n}"), format!("some-value-of-number-{n}")));
    match scheme {
        "oauth1" => Vec::from_iter(fields.map(|(name, value)| format!("{name}={value}"))).join("&"),
        _ => serde_json::Value::from_iter(fields).to_string(),
    }
}

pub fn search() {
    for (scheme, secret, others) in SCHEMES {
        let (place, body) = (Place::new("https://example.com"), body(scheme));
        let judged = |signed_with: &str, verdict: &str| {
            let [theirs, ours] = [signed_with, "made-up"].map(|value| format!("--var={secret}={value}"));
            let sign = ["sign", "https://example.com/a?b=1&c=x%20y", "--scheme", scheme, "-d", &body, &theirs];
            place.write("capture", place.run(SIGNPAD, &[&sign, others].concat()));
            median_of(5, || {
                let output = place.command(SIGNPAD, &["verify", "capture", "--scheme", scheme, &ours]).output();
                assert!(output.is_ok_and(|output| output.stdout.starts_with(verdict.as_bytes())));
            })
        };
        let allowed = |milliseconds| ("allowed", Duration::from_millis(milliseconds));
        compare(&format!("`verify`, {scheme}: one mistake"), judged("made-up\n", "explained"), allowed(50), 1.0);
        compare(
            &format!("`verify`, {scheme}: every mistake and pair"),
            judged("other", "unexplained"),
            allowed(1000),
            1.0,
        );
    }
}
