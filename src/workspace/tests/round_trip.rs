//! Whatever is saved is read back the same, from a profile and from a recovery file.

use std::time::Duration;

use indexmap::IndexMap;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;
use proptest::{collection, option};

use super::*;
use crate::text::decode;

/// What TOML, an encoding or a row's own marks could trip over.
const TEXT: &str = "(\r\n|'''|\"\"\"|# |[\r\n\t\\\\'\" a牛\u{feff}\0\x0c\x7f]){0,8}";
const NAME: &str = "[ab]([.\"' 牛#=\\[\\]]b)?";

fn variables() -> impl Strategy<Value = Vec<Variable>> {
    let source = (0..7, TEXT, TEXT).prop_map(|(kind, text, key)| match kind {
        0 => Some(Source::Value(text)),
        1 => Some(Source::Template(text)),
        2 => Some(Source::Env(text)),
        3 => Some(Source::File(text.into())),
        4 => Some(Source::Dotenv { path: text.into(), key }),
        5 => Some(Source::Command(text)),
        _ => None,
    });
    // A secret's value is refused, so it has a name that no value has.
    let variable = |(name, (source, secret, enabled)): (String, (Option<Source>, bool, bool))| {
        let secret = secret && !matches!(source, Some(Source::Value(_)));
        Variable { name: if secret { name + "-secret" } else { name }, source, secret, enabled }
    };
    let named = collection::btree_map("[ab](\\.c)?", (source, any::<bool>(), any::<bool>()), 0..3);
    named.prop_map(move |named| named.into_iter().map(variable).collect())
}

fn drafts() -> impl Strategy<Value = Draft> {
    let rows = || collection::vec((TEXT, any::<bool>()).prop_map(|(text, enabled)| Row { text, enabled }), 0..3);
    let body = prop_oneof![
        4 => (TEXT, any::<bool>()).prop_map(|(text, expand)| Body::Text { text: text.into(), expand }),
        1 => rows().prop_map(Body::Form),
        1 => rows().prop_map(Body::Multipart),
        1 => TEXT.prop_map(|path| Body::File(path.into())),
        1 => any::<Vec<u8>>().prop_map(Body::exact),
    ];
    ("GET|POST", TEXT, rows(), rows(), variables(), body, option::of("none|bearer")).prop_map(
        |(method, url, headers, query, variables, body, scheme)| Draft {
            method,
            url,
            headers,
            query,
            variables,
            body,
            scheme,
        },
    )
}

fn environments() -> impl Strategy<Value = EnvironmentSettings> {
    let time = || option::of((1..100_000_000_u64).prop_map(Duration::from_millis));
    let path = || option::of(TEXT.prop_map(PathBuf::from));
    let proxy = option::of("|h:1|http://me:\\{\\{ p \\}\\}@h");
    let connection = (time(), time(), proxy, option::of(TEXT), path(), path(), path(), any::<Option<bool>>()).prop_map(
        |(max_time, connect_timeout, proxy, noproxy, cacert, cert, key, insecure)| Connection {
            max_time,
            connect_timeout,
            proxy,
            noproxy,
            cacert,
            cert,
            key,
            insecure,
        },
    );
    (option::of(TEXT), any::<bool>(), any::<bool>(), connection).prop_map(|(base_url, confirm, sandbox, connection)| {
        EnvironmentSettings { base_url, confirm, sandbox, connection }
    })
}

#[derive(Clone, Debug)]
enum Step {
    Request(String, Draft),
    Environment(String, EnvironmentSettings, Vec<Variable>),
    Rename(String, String),
    Delete(String),
}

fn steps() -> impl Strategy<Value = Vec<Step>> {
    let step = prop_oneof![
        4 => (NAME, drafts()).prop_map(|(name, draft)| Step::Request(name, draft)),
        2 => (NAME, environments(), variables()).prop_map(|(name, it, vars)| Step::Environment(name, it, vars)),
        1 => (NAME, NAME).prop_map(|(from, to)| Step::Rename(from, to)),
        1 => NAME.prop_map(Step::Delete),
    ];
    collection::vec(step, 1..7)
}

/// The profile as plain maps, which no file stands behind.
#[derive(Debug, Default, PartialEq)]
struct Model {
    requests: IndexMap<String, Draft>,
    environments: IndexMap<String, Environment>,
}

impl Model {
    fn take(&mut self, step: Step, fixture: &Fixture) {
        let workspace = &fixture.workspace;
        match step {
            Step::Request(name, draft) => {
                workspace.save_request("api", &name, self.requests.get(&name), &draft).unwrap();
                self.requests.insert(name, draft);
            }
            Step::Environment(name, settings, variables) => {
                match self.environments.contains_key(&name) {
                    true => workspace.save_environment(&fixture.api(), &name, &settings).unwrap(),
                    false => workspace.create_environment("api", &name, &settings).unwrap(),
                };
                let environment = self.environments.entry(name.clone()).or_default();
                environment.settings = settings;
                for variable in variables {
                    workspace.set_variable(&fixture.api(), &Level::Environment(name.clone()), &variable).unwrap();
                    environment.variables.retain(|other| other.name != variable.name);
                    environment.variables.push(variable);
                }
            }
            Step::Rename(from, to) => {
                let draft = (!self.requests.contains_key(&to)).then(|| self.requests.shift_remove(&from)).flatten();
                assert_eq!(workspace.rename("api", Section::Request, &from, &to).is_ok(), draft.is_some());
                self.requests.extend(draft.map(|draft| (to, draft)));
            }
            Step::Delete(name) => {
                let deleted = workspace.delete(&fixture.api(), Section::Request, &name);
                assert_eq!(deleted.is_ok(), self.requests.shift_remove(&name).is_some());
            }
        }
    }

    /// Variables keep their places in the file, which means nothing.
    fn sorted(mut self) -> Self {
        let of_requests = self.requests.values_mut().map(|draft| &mut draft.variables);
        let all = of_requests.chain(self.environments.values_mut().map(|environment| &mut environment.variables));
        all.for_each(|variables| variables.sort_by(|a, b| a.name.cmp(&b.name)));
        self
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 96, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_profile_holds_what_was_saved_and_keeps_its_comment_and_encoding(
        steps in steps(),
        saved in select(vec![&b"#\nversion=1\n"[..], b"#\r\nversion=1\r\n", b"\xef\xbb\xbf#\nversion=1\n", b"\xff\xfe#\0\r\0\n\0v\0a\0r\0s\0=\0{\0}\0"]),
    ) {
        let (fixture, mut model) = (Fixture::new(saved), Model::default());
        for step in steps {
            model.take(step, &fixture);
            let Profile { requests, environments, .. } = fixture.api().as_ref().clone();
            let read = Model { requests, environments };
            let expected = std::mem::replace(&mut model, Model { requests: read.requests.clone(), environments: read.environments.clone() });
            prop_assert_eq!(read.sorted(), expected.sorted());
        }
        let (text, encoding) = decode(&fs::read(&fixture.api().path).unwrap()).unwrap();
        prop_assert!(text.starts_with("#\n"));
        prop_assert_eq!(encoding, decode(saved).unwrap().1);
    }

    #[test]
    fn unsaved_edits_come_back_as_they_were(name in NAME, saved in drafts(), mut draft in drafts()) {
        // A secret's command is withheld.
        draft.variables.retain(|variable| !variable.secret);
        let (fixture, profile) = (Fixture::new(""), Some("api".to_owned()));
        let workspace = &fixture.workspace;
        workspace.save_request("api", &name, None, &saved).unwrap();
        let (unsaved, slot) = (Unsaved { profile, name: Some(name), saved: Some(saved), draft }, workspace.new_slot().unwrap());
        workspace.keep_unsaved(&slot, &unsaved, &fixture.setup()).unwrap();
        prop_assert!(workspace.recover().is_empty());
        drop(slot);
        // A test beside this one may have forked, and its child holds the lock until it runs its program.
        let recovered = (0..100_000).find_map(|_| workspace.recover().pop()).unwrap().unwrap();
        prop_assert_eq!((recovered.unsaved, recovered.withheld), (unsaved, false));
    }
}
