//! Another program's auth settings, as one of signpad's schemes and its variables.

use std::collections::HashMap;
use std::sync::LazyLock;

use super::template;
use crate::signing::{self, Scheme};
use crate::workspace::{Draft, Variable};

pub const API_KEY: &str = "api-key";
pub const AWS: &str = "aws-sigv4";
pub const BASIC: &str = "basic";
pub const BEARER: &str = "bearer";
pub const EDGEGRID: &str = "akamai-edgegrid";
pub const HAWK: &str = "hawk";
pub const OAUTH1: &str = "oauth1";

/// The variables of the scheme that an imported request names.
pub fn declared(draft: &Draft) -> &'static [signing::Variable] {
    static DECLARED: LazyLock<HashMap<&str, Vec<signing::Variable>>> = LazyLock::new(|| {
        let variables = |name| Some((name, Scheme::builtin(name)?.variables));
        [API_KEY, AWS, BASIC, BEARER, EDGEGRID, HAWK, OAUTH1].into_iter().filter_map(variables).collect()
    });
    draft.scheme.as_deref().and_then(|name| DECLARED.get(name)).map_or(&[], Vec::as_slice)
}

pub fn declares(draft: &Draft, name: &str) -> bool {
    declared(draft).iter().any(|declared| declared.name == name)
}

/// Has a scheme sign the draft. `values` are templates, and an empty one is not set.
pub fn sign_with<'a>(draft: &mut Draft, scheme: &str, values: impl IntoIterator<Item = (&'a str, String)>) {
    draft.scheme = Some(scheme.to_owned());
    let values: HashMap<&str, String> = values.into_iter().filter(|(_, value)| !value.is_empty()).collect();
    for declared in declared(draft) {
        let name = declared.name.as_str();
        // With no password, the user's name is the key.
        let secret = declared.secret || (name == "username" && !values.contains_key("password"));
        let variable = |value: &String| Variable { secret, ..Variable::new(name, template::source(value.clone())) };
        draft.variables.extend(values.get(name).map(variable));
    }
}

/// The service and the region in a host such as `id.execute-api.eu-west-1.amazonaws.com`.
pub fn aws_scope(url: &str) -> Option<(&str, &str)> {
    let host = url.split_once("://")?.1.split(['/', '?', ':']).next()?;
    let mut labels = host.strip_suffix(".amazonaws.com")?.rsplit('.');
    match labels.next()? {
        region if region.ends_with(|c: char| c.is_ascii_digit()) && region.contains('-') => {
            Some((labels.next()?, region))
        }
        service => Some((service, "us-east-1")),
    }
}
