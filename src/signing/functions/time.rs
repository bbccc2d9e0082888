//! Writing the time, reading it back, and random values.

use jiff::Timestamp;
use jiff::fmt::{rfc2822, strtime};
use jiff::tz::{Offset, TimeZone};

use super::{Args, Function, Inverse, Invert, Outcome, Param, ParamKind, Run};
use crate::request::{Data, Origin};
use crate::signing::expr::{Shape, Value};
use crate::text::{parse_duration, parse_time};

const TIME: Param = Param::text("time");
const ZONE: Param = Param::new("offset", ParamKind::Valid(|text| zone(text).map(drop))).or("+00:00");
const DURATION: Param = Param::new("duration", ParamKind::Valid(|text| parse_duration(text).map(drop)));

type Write = fn(&Data, &Args<'_>) -> Outcome<Data>;

const fn clock(
    name: &'static str,
    params: &'static [Param],
    about: &'static str,
    write: Write,
    read: Invert,
) -> Function {
    Function::new(name, params, about, Run::Text(write)).inverse(Inverse::Clock(read))
}

pub const FUNCTIONS: &[Function] = &[
    clock("unix", &[TIME], "Seconds since 1970.", unix::<1_000_000_000>, from_unix::<1_000_000_000>),
    clock("unix_ms", &[TIME], "Milliseconds since 1970.", unix::<1_000_000>, from_unix::<1_000_000>),
    clock("unix_us", &[TIME], "Microseconds since 1970.", unix::<1_000>, from_unix::<1_000>),
    clock("unix_ns", &[TIME], "Nanoseconds since 1970.", unix::<1>, from_unix::<1>),
    clock(
        "iso8601",
        &[TIME, Param::choice("digits", &["0", "3", "6", "7", "9"])],
        "As `2026-01-02T03:04:05Z`, with this many digits after the seconds.",
        |time, args| Ok(time.recoded(format!("{:.*}", args.string(1).parse().unwrap_or(0), instant(time)?))),
        |args| args.string(0).parse().ok().map(as_value),
    ),
    clock(
        "http_date",
        &[TIME],
        "As `Fri, 02 Jan 2026 03:04:05 GMT`.",
        |time, _| {
            let text = rfc2822::DateTimePrinter::new().timestamp_to_rfc9110_string(&instant(time)?);
            Ok(time.recoded(text.map_err(|error| error.to_string())?))
        },
        |args| rfc2822::DateTimeParser::new().parse_timestamp(args.string(0)).ok().map(as_value),
    ),
    clock(
        "format_time",
        &[TIME, Param::new("format", ParamKind::Valid(check_format)), ZONE],
        "By a `strftime` format such as `%Y%m%dT%H%M%SZ`, at an offset from UTC. `%3f` is milliseconds.",
        |time, args| Ok(time.recoded(format_time(instant(time)?, &args.string(1), &args.string(2))?)),
        |args| {
            let read = strtime::parse(args.string(1), args.string(0)).ok()?;
            let local = || zone(&args.string(2)).ok()?.to_timestamp(read.to_datetime().ok()?).ok();
            read.to_timestamp().ok().or_else(local).map(as_value)
        },
    ),
    Function::new(
        "shift",
        &[TIME, DURATION],
        "Later by a duration such as `5m`, or earlier by `-5m`.",
        Run::Text(|time, args| shift(time, args, 1)),
    )
    .inverse(Inverse::Exact(|args| shift(&args.text(0), args, -1).ok().map(Value::Text))),
    Function::new(
        "uuid",
        &[],
        "A random UUID, version 4.",
        Run::Value(Shape::Text, |args| {
            let mut bytes = args.evaluator.random();
            bytes[6] = bytes[6] & 0x0f | 0x40;
            bytes[8] = bytes[8] & 0x3f | 0x80;
            Ok(fresh([0..4, 4..6, 6..8, 8..10, 10..16].map(|group| hex::encode(&bytes[group])).join("-").into()))
        }),
    ),
    Function::new(
        "random",
        &[
            Param::text("length"),
            Param::choice("alphabet", &["alphanumeric", "hex", "digits", "lower", "upper", "bytes"]),
        ],
        "Random characters, usually written `random(32, 'hex')`. `lower` and `upper` have digits too, and `digits` never starts with 0.",
        Run::Value(Shape::Text, random),
    ),
];

fn instant(time: &Data) -> Outcome<Timestamp> {
    parse_time(&time.to_text()).map_err(|_| format!("`{time}` is not a time"))
}

fn as_value(time: Timestamp) -> Value {
    Data::from(time.to_string()).into()
}

fn unix<const UNIT: i128>(time: &Data, _: &Args<'_>) -> Outcome<Data> {
    Ok(time.recoded(instant(time)?.as_nanosecond().div_euclid(UNIT).to_string()))
}

fn from_unix<const UNIT: i128>(args: &Args<'_>) -> Option<Value> {
    let text = args.string(0);
    let (whole, fraction) = text.split_once('.').unwrap_or((&text, "0"));
    let nanoseconds = fraction.parse::<u64>().ok().and(whole.parse::<i128>().ok())?.checked_mul(UNIT)?;
    let range = Timestamp::MIN.as_nanosecond()..=Timestamp::MAX.as_nanosecond();
    Timestamp::from_nanosecond(Some(nanoseconds).filter(|n| range.contains(n))?).ok().map(as_value)
}

fn zone(offset: &str) -> Outcome<TimeZone> {
    let parsed = strtime::parse("%:z", offset).ok().and_then(|read| read.offset());
    parsed.map(Offset::to_time_zone).ok_or_else(|| format!("`{offset}` is not an offset such as +08:00"))
}

fn check_format(format: &str) -> Outcome<()> {
    if !format.contains('%') {
        return Err("the format has no `%`; yyyy-MM-dd HH:mm:ss.SSS is written %Y-%m-%d %H:%M:%S.%3f".into());
    }
    format_time(Timestamp::UNIX_EPOCH, format, "+00:00").map(drop)
}

fn format_time(time: Timestamp, format: &str, offset: &str) -> Outcome<String> {
    strtime::format(format, &time.to_zoned_datetime(zone(offset)?))
        .map_err(|error| format!("the format is not valid: {error}"))
}

fn shift(time: &Data, args: &Args<'_>, sign: i32) -> Outcome<Data> {
    let start = instant(time)?;
    let moved = parse_duration(&args.string(1))?.checked_mul(sign).and_then(|by| start.checked_add(by).ok());
    Ok(time.recoded(moved.ok_or("the time is out of range")?.to_string()))
}

fn fresh(bytes: Vec<u8>) -> Value {
    Data::from(bytes).with_origin(Origin::Nonce).into()
}

fn random(args: &Args<'_>) -> Outcome<Value> {
    let length = usize::try_from(args.number(0)?)
        .ok()
        .filter(|length| *length <= 4096)
        .ok_or("the length must be from 0 to 4096")?;
    let name = args.string(1);
    let allowed = |byte: &u8| match name.as_str() {
        "hex" => matches!(byte, b'0'..=b'9' | b'a'..=b'f'),
        "digits" => byte.is_ascii_digit(),
        "lower" => byte.is_ascii_digit() || byte.is_ascii_lowercase(),
        "upper" => byte.is_ascii_digit() || byte.is_ascii_uppercase(),
        "alphanumeric" => byte.is_ascii_alphanumeric(),
        _ => true,
    };
    // Dropping the bytes outside the alphabet leaves each of the others equally likely.
    let stream = std::iter::repeat_with(|| args.evaluator.random()).flatten().filter(allowed);
    Ok(fresh(stream.skip_while(|byte| name == "digits" && *byte == b'0').take(length).collect()))
}
