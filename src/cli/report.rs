//! A diagnosis or a comparison, in colour or as JSON.

use std::time::Duration;

use clap::Args;
use crossterm::style::Stylize;
use serde_json::{Value, json};

use super::Outcome;
use super::output::{self, Format};
use crate::net::SEARCH_TIME;
use crate::request::Data;
use crate::signing::{Comparison, Finding, Report, Verdict};
use crate::text::{Line, Tone, parse_time_limit};

/// Values in JSON are cut here, since a body may be any size.
const LONGEST_VALUE: usize = 64 << 10;

#[derive(Args)]
pub struct SearchArgs {
    /// Stop the search for a mistake after this long: seconds, or a duration such as 500ms [default: 5]
    #[arg(long, value_name = "TIME", value_parser = parse_time_limit)]
    search_time: Option<Duration>,
}

impl SearchArgs {
    pub fn time(&self) -> Duration {
        self.search_time.unwrap_or(SEARCH_TIME)
    }
}

/// Prints a report, and answers whether the request is valid.
pub fn print(report: &Report, format: Format, reveal: bool) -> Outcome {
    match format {
        Format::Text => output::raw(&styled(&report.lines(reveal)).into())?,
        Format::Json => output::json(&to_json(report, reveal))?,
    }
    Ok((report.verdict == Verdict::Valid).into())
}

/// Safe to print as it is.
pub fn styled(lines: &[Line]) -> String {
    let colour = output::has_colour();
    let span = |(tone, text): &(Tone, String)| match tone {
        _ if !colour => text.clone(),
        Tone::Plain => text.clone(),
        Tone::Good => text.as_str().dark_green().bold().to_string(),
        Tone::Bad => text.as_str().dark_red().bold().to_string(),
        Tone::Heading => text.as_str().bold().to_string(),
        Tone::Faint => text.as_str().dim().to_string(),
        Tone::Changed => text.as_str().reverse().to_string(),
    };
    lines.iter().map(|line| line.0.iter().map(span).collect::<String>() + "\n").collect()
}

fn text(data: &Data, reveal: bool) -> String {
    let shown = data.shown(reveal).slice(0..LONGEST_VALUE);
    if shown.is_raw() { hex::encode(shown.to_bytes()) } else { shown.to_text() }
}

pub fn to_json(report: &Report, reveal: bool) -> Value {
    let finding = |finding: &Finding| {
        json!({
            "kind": finding.cause.name(),
            "message": finding.message,
            "advice": finding.advice,
            "step": finding.step,
            "signed": finding.values.as_ref().map(|(signed, _)| text(signed, reveal)),
            "expected": finding.values.as_ref().map(|(_, expected)| text(expected, reveal)),
        })
    };
    let Report { verification, tried, .. } = report;
    json!({
        "verdict": report.verdict.name(),
        "findings": report.findings.iter().map(finding).collect::<Value>(),
        "signature_matches": verification.signature_matches,
        "fresh": verification.is_fresh(),
        "uncovered": verification.trace.uncovered.iter().map(|part| part.id()).collect::<Value>(),
        "notes": report.notes,
        "tried": { "singles": tried.singles, "pairs": tried.pairs },
        "cut_short": tried.cut_short,
    })
}

pub fn comparison_json(comparison: &Comparison, reveal: bool) -> Value {
    let differences = comparison.differences.iter().map(|at| {
        json!({
            "offset": at.theirs.start,
            "yours": text(&comparison.theirs.slice(at.theirs.clone()), reveal),
            "expected": text(&comparison.ours.slice(at.ours.clone()), reveal),
        })
    });
    json!({
        "step": comparison.step,
        "same": comparison.differences.is_empty(),
        "first_difference": comparison.first_difference(),
        "differences": differences.collect::<Value>(),
    })
}
