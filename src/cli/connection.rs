//! The options that say how a request travels, under curl's names.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, ValueHint};

use super::args::absolute;
use super::{Outcome, output};
use crate::net::{Route, Trust};
use crate::text::parse_time_limit;
use crate::workspace::{Connection, Overrides};

#[derive(Args)]
#[command(next_help_heading = "Connection")]
pub struct RouteArgs {
    /// Give up after this long: seconds, or a duration such as 500ms
    #[arg(short, long, value_name = "TIME", value_parser = parse_time_limit)]
    max_time: Option<Duration>,
    /// Give up connecting after this long [default: 30s]
    #[arg(long, value_name = "TIME", value_parser = parse_time_limit)]
    connect_timeout: Option<Duration>,
    /// Go through this proxy, or with '' through none
    #[arg(short = 'x', long, value_name = "[USER:PASSWORD@]HOST:PORT")]
    proxy: Option<String>,
    /// The hosts that need no proxy, with commas between, or * for all
    #[arg(long, value_name = "HOSTS")]
    noproxy: Option<String>,
    /// Trust the authorities in this file, in place of the system's
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    cacert: Option<OsString>,
    /// Present this client certificate
    #[arg(short = 'E', long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    cert: Option<OsString>,
    /// The client certificate's private key, if it has a file of its own
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    key: Option<OsString>,
    /// Do not verify the server's certificate
    #[arg(short = 'k', long, overrides_with = "no_insecure")]
    insecure: bool,
    /// Verify it, whatever the profile says
    #[arg(long, overrides_with = "insecure")]
    no_insecure: bool,
    /// Offer HTTP/2 to an https server
    #[arg(long)]
    http2: bool,
    /// Have signpad's sandbox answer, whatever the environment
    #[arg(long)]
    sandbox: bool,
}

impl RouteArgs {
    pub fn apply(&self, overrides: &mut Overrides) -> Outcome<()> {
        // An empty name switches off what the profile has.
        let whole = |name: &OsString| if name.is_empty() { Ok(PathBuf::new()) } else { absolute(name.as_ref()) };
        let file = |name: &Option<OsString>| name.as_ref().map(whole).transpose();
        let (cacert, cert, key) = (file(&self.cacert)?, file(&self.cert)?, file(&self.key)?);
        overrides.files.extend([&cacert, &cert, &key].into_iter().flatten().cloned());
        overrides.connection = Connection {
            max_time: self.max_time,
            connect_timeout: self.connect_timeout,
            proxy: self.proxy.clone(),
            noproxy: self.noproxy.clone(),
            cacert,
            cert,
            key,
            insecure: (self.insecure || self.no_insecure).then_some(self.insecure),
        };
        overrides.http2 |= self.http2;
        overrides.sandbox |= self.sandbox;
        Ok(())
    }
}

pub fn warn_if_unverified(route: &Route) {
    if matches!(route.trust, Trust::Anyone) {
        output::note("warning: the server's certificate is not verified, so others could read or change this exchange");
    }
}
