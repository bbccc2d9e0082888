//! `signpad scheme`: the ways of signing.

use clap::Subcommand;

use super::steps::View;
use super::{Answer, Outcome, output};
use crate::request::{Data, Secrets};
use crate::signing::functions::reference;
use crate::signing::{ExampleError, Scheme};
use crate::text::count;
use crate::workspace::Workspace;

/// Work with signing schemes
#[derive(Subcommand)]
pub enum Command {
    /// List the built-in schemes and your own
    List,
    /// Print a scheme's file
    Show {
        /// A scheme's name, or a file
        name: String,
    },
    /// Start a scheme in your own folder, and print its path
    #[command(after_help = "Examples:\n  signpad scheme new acme\n  signpad scheme new acme --from slack-webhook")]
    New {
        /// The name to sign by, as in --scheme NAME
        name: String,
        /// Copy this scheme or file
        #[arg(long, value_name = "NAME")]
        from: Option<String>,
    },
    /// Run a scheme's worked examples, and name the first step that differs
    #[command(after_help = "Examples:\n  signpad scheme check acme\n  signpad scheme check ./acme.toml")]
    Check {
        /// A file, or a scheme's name
        file: String,
        /// Show the secrets of an example that differs
        #[arg(long)]
        reveal: bool,
    },
    /// List the names and functions that a scheme can use
    Functions,
}

impl Command {
    pub fn run(self, workspace: &Workspace) -> Outcome {
        match self {
            Self::List => list(workspace),
            Self::Show { name } => output::exact(&workspace.scheme_text(&name)?.into()).map(|()| Answer::Yes),
            Self::New { name, from } => new(workspace, &name, from.as_deref()),
            Self::Check { file, reveal } => check(&*workspace.scheme(&file)?, reveal),
            Self::Functions => functions(),
        }
    }
}

fn list(workspace: &Workspace) -> Outcome {
    let rows = workspace.schemes()?.into_iter().map(|(name, scheme)| match scheme {
        Ok(scheme) => [name, scheme.title.clone()],
        Err(error) => [name, format!("broken: {}", error.to_string().lines().next().unwrap_or_default())],
    });
    output::text(&output::table("", rows))?;
    Ok(Answer::Yes)
}

fn new(workspace: &Workspace, name: &str, from: Option<&str>) -> Outcome {
    output::text(&format!("{}\n", workspace.create_scheme(name, from)?.display()))?;
    output::note(&format!("Edit it, and then run `signpad scheme check {name}`."));
    Ok(Answer::Yes)
}

fn functions() -> Outcome {
    let group = |(title, entries): (&str, Vec<(String, String)>)| {
        let entries: String = entries.iter().map(|(written, about)| format!("  {written}\n      {about}\n")).collect();
        format!("{title}\n{entries}")
    };
    output::text(&reference().into_iter().map(group).collect::<Vec<_>>().join("\n"))?;
    Ok(Answer::Yes)
}

fn check(scheme: &Scheme, reveal: bool) -> Outcome {
    let source = if scheme.source.is_empty() { String::new() } else { format!(" ({})", scheme.source) };
    output::text(&format!("{}{source}\n", scheme.title))?;
    let mut failures = Vec::new();
    for (index, example) in scheme.examples.iter().enumerate() {
        let name = if example.name.is_empty() { format!("example {}", index + 1) } else { example.name.clone() };
        let failure = example.run(scheme).err();
        output::text(&match &failure {
            None => format!("ok      {name}\n"),
            Some(failure) => format!("FAILED  {name}: {}\n", described(failure, reveal)),
        })?;
        failures.extend(failure);
    }
    if let Some(ExampleError::Differs { trace, .. }) = failures.first() {
        let view = View { secrets: &Secrets::default(), reveal, full: false, colour: output::has_colour() };
        output::raw(&format!("\n{}\n", view.text(&scheme.title, None, trace)).into())?;
    }
    warnings(scheme).try_for_each(|warning| output::text(&format!("warning: {warning}\n")))?;
    output::text(&match scheme.examples.len() {
        0 => "The file is valid, but it has no [[example]], so nothing was compared.\n".to_owned(),
        all => format!("{} of {} held.\n", all - failures.len(), count(all, "example")),
    })?;
    Ok(if failures.is_empty() { Answer::Yes } else { Answer::No })
}

/// A difference is shown where it starts, which may be far into a long value.
fn described(failure: &ExampleError, reveal: bool) -> String {
    const LEAD: usize = 40;
    let ExampleError::Differs { name, expected, found, .. } = failure else { return failure.to_string() };
    let same = found.common_prefix(expected);
    let is_whole = |at: &usize| found.slice(*at..at + 1).bytes().all(|byte| byte & 0xc0 != 0x80);
    let start = (0..=same.saturating_sub(LEAD)).rfind(is_whole).unwrap_or(0);
    let shown = |text: &Data| {
        let text = text.tail(start).retag(|tag| tag.secret &= !reveal);
        format!("{}{text}", if start > 0 { "…" } else { "" })
    };
    format!(
        "`{name}` is the first to differ, at byte {}\n          expected  {}\n          computed  {}",
        same + 1,
        shown(expected),
        shown(found)
    )
}

fn warnings(scheme: &Scheme) -> impl Iterator<Item = String> {
    let exposed = scheme.exposures().into_iter().map(|(variable, place)| {
        format!("the secret `{}` can be sent in clear, or reversibly encoded, in the {place}", variable.name)
    });
    let unreadable = scheme.examples.first().map(|example| example.unreadable(scheme)).unwrap_or_default();
    exposed.chain(
        unreadable
            .into_iter()
            .map(|name| format!("a verifier cannot read the {name} from the signed request, so it uses its own")),
    )
}
