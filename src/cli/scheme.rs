//! `signpad scheme`: the ways of signing.

use clap::Subcommand;

use super::{Answer, Outcome, output};
use crate::workspace::Workspace;

/// Work with signing schemes
#[derive(Subcommand)]
pub enum Command {
    /// List the built-in schemes and your own
    List,
}

impl Command {
    pub fn run(self, workspace: &Workspace) -> Outcome {
        match self {
            Self::List => list(workspace),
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
