//! Times and durations in their usual spellings.

use std::time::Duration;

use jiff::fmt::rfc2822;
use jiff::{SignedDuration, Timestamp};

/// Reads RFC 3339, an HTTP date, or Unix time whose unit follows from its number of digits.
pub fn parse_time(text: &str) -> Result<Timestamp, String> {
    let text = text.trim();
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    if !whole.is_empty() && whole.bytes().chain(fraction.bytes()).all(|byte| byte.is_ascii_digit()) {
        let digits = match (whole.len(), fraction.len()) {
            (..=7 | 9 | 10, ..=9) => format!("{whole}{fraction:0<9}"),
            (13 | 16 | 19, 0) => format!("{whole:0<19}"),
            _ => {
                return Err(format!(
                    "`{text}` is ambiguous: give 10 digits for seconds, 13 for milliseconds, or a time like 2026-01-02T03:04:05Z"
                ));
            }
        };
        let time = digits.parse().ok().and_then(|nanoseconds| Timestamp::from_nanosecond(nanoseconds).ok());
        return time.ok_or_else(|| format!("`{text}` is out of range"));
    }
    let zoned = text.strip_suffix(" UTC").map_or_else(|| text.to_owned(), |civil| format!("{civil}Z"));
    zoned.parse().or_else(|_| rfc2822::DateTimeParser::new().parse_timestamp(text)).map_err(|_| {
        if text.parse::<jiff::civil::DateTime>().is_ok() {
            format!("`{text}` has no time zone: end it with Z or an offset, as in 2026-01-02T03:04:05Z")
        } else {
            format!("`{text}` is not a time: write it like 2026-01-02T03:04:05Z or 1767323045")
        }
    })
}

/// Reads a duration such as `60s`, `5m` or `-1h 30m`. A bare number is seconds.
pub fn parse_duration(text: &str) -> Result<SignedDuration, String> {
    let text = text.trim();
    let seconds = text.parse().ok().and_then(|seconds| SignedDuration::try_from_secs_f64(seconds).ok());
    seconds.or_else(|| text.parse().ok()).ok_or_else(|| "expected a duration such as 500ms, 60s, 5m or 24h".to_owned())
}

/// Reads a duration that something may take.
pub fn parse_time_limit(text: &str) -> Result<Duration, String> {
    const YEAR: Duration = Duration::from_hours(365 * 24);
    let limit = Duration::try_from(parse_duration(text)?).ok().filter(|limit| !limit.is_zero() && *limit <= YEAR);
    limit.ok_or_else(|| "it must be more than zero, and at most a year".to_owned())
}

/// A duration as [`parse_duration`] reads it back.
pub fn exact_span(duration: Duration) -> String {
    format!("{:#}", SignedDuration::try_from(duration).unwrap_or(SignedDuration::MAX))
}

/// The length of a duration in the unit that a person would use.
pub fn span(duration: SignedDuration) -> String {
    let milliseconds = duration.as_millis().unsigned_abs();
    match milliseconds / 1000 {
        0 => format!("{milliseconds} ms"),
        seconds @ 1..180 => format!("{seconds} s"),
        seconds @ 180..7_200 => format!("{} min", (seconds + 30) / 60),
        seconds @ 7_200..172_800 => format!("{} hours", (seconds + 1_800) / 3_600),
        seconds @ 172_800..63_072_000 => format!("{} days", (seconds + 43_200) / 86_400),
        seconds => format!("{} years", seconds / 31_557_600),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn usual_spellings_name_the_same_moment() {
        for text in [
            "2026-01-02T03:04:05Z",
            "2026-01-02 11:04:05+08:00",
            "2026-01-02 03:04:05 UTC",
            "20260102T030405Z",
            "Fri, 02 Jan 2026 03:04:05 GMT",
            "1767323045",
            "1767323045.000",
            " 1767323045000 ",
            "1767323045000000",
        ] {
            assert_eq!(parse_time(text).map(Timestamp::as_millisecond), Ok(1_767_323_045_000), "{text}");
        }
    }

    #[test]
    fn ambiguous_times_are_refused() {
        for text in ["2026-01-02T03:04:05", "20260102", "20260102030405", "01/02/2026", ""] {
            assert!(parse_time(text).is_err(), "{text}");
        }
    }
}
