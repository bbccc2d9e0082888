//! Saving one item of a profile.

use super::*;

const COMMENTED: &str = r#"# Our API.
version = 1
default_env = "staging"  # the safe one

# Shared with QA.
[env.staging]
vars.rate = 1.10

# Lists things.
[request.list]
url   = '/a'  # paged
headers = [
    # For the proxy.
    "A: 1",
]
vars.page = 2

[env.production]
confirm = true

# Last.
[request.other]
url = "/b"
"#;

#[test]
fn only_what_changed_is_rewritten() {
    let fixture = Fixture::new(COMMENTED);
    let change = |draft: &mut Draft| {
        draft.url = "/c".into();
        draft.headers.push(Row { text: "B: 2".into(), enabled: false });
        draft.variables.push(Variable { secret: true, ..Variable::new("token", Source::Env("TOKEN".into())) });
    };
    fixture.change("list", change).unwrap();
    let expected = COMMENTED
        .replace("'/a'", "\"/c\"")
        .replace("1\",\n", "1\",\n    \"# B: 2\",\n")
        .replace("page = 2\n", "page = 2\nvars.token = { env = \"TOKEN\", secret = true }\n");
    assert_eq!(fixture.text(), expected);
}

#[test]
fn a_renamed_item_keeps_its_place_and_its_comment() {
    let fixture = Fixture::new(COMMENTED);
    fixture.workspace.rename("api", Section::Request, "list", "all things").unwrap();
    fixture.workspace.rename("api", Section::Environment, "staging", "qa").unwrap();
    assert_eq!(fixture.text(), COMMENTED.replace("request.list", "request.\"all things\"").replace("staging", "qa"));
    let taken = fixture.workspace.rename("api", Section::Request, "other", "all things");
    assert!(matches!(taken, Err(Error::Exists(Kind::Request, _))));
}

#[test]
fn every_edit_works_on_each_way_of_writing_tables() {
    for text in [
        "[env.a]\nvars.x = 1\n[request.r]\nurl = '/'\nvars.x.env = 'X'\n",
        "[env.a.vars]\nx = 1\n[request.r]\nurl = '/'\n[request.r.vars.x]\nenv = 'X'\n",
        "env.a.vars.x = 1\nrequest.r.url = '/'\nrequest.r.vars.x.env = 'X'\n",
        "env = { a = { vars = { x = 1 } } }\nrequest = { r = { url = '/', vars = { x = { env = 'X' } } } }\n",
    ] {
        let fixture = Fixture::new(text);
        let (workspace, before) = (&fixture.workspace, fixture.api());
        let confirm = EnvironmentSettings { confirm: true, ..EnvironmentSettings::default() };
        workspace.duplicate("api", Section::Request, "r", "copy").unwrap();
        workspace.duplicate("api", Section::Environment, "a", "twin").unwrap();
        workspace.rename("api", Section::Request, "r", "s").unwrap();
        workspace.create_environment("api", "b", &EnvironmentSettings::default()).unwrap();
        workspace.set_variable(&fixture.api(), &Level::Environment("b".into()), &plain("y", "2")).unwrap();
        let changed = Draft { variables: vec![plain("x", "3")], ..before.requests["r"].clone() };
        workspace.save_request("api", "s", Some(&before.requests["r"]), &changed).unwrap();
        workspace.set_variable(&fixture.api(), &Level::Profile, &plain("z", "4")).unwrap();
        workspace.remove_variable(&fixture.api(), &Level::Environment("a".into()), "x").unwrap();
        workspace.save_environment(&fixture.api(), "a", &confirm).unwrap();
        let after = workspace.delete(&fixture.api(), Section::Environment, "twin").unwrap();

        assert_eq!(after.requests["copy"], before.requests["r"], "{text}");
        assert_eq!(after.requests["s"].variables, [plain("x", "3")], "{text}");
        assert_eq!(after.environments["a"], Environment { settings: confirm, variables: Vec::new() }, "{text}");
        assert_eq!(after.environments["b"].variables, [plain("y", "2")], "{text}");
        assert_eq!((after.environments.len(), after.requests.len(), &after.variables[0]), (2, 2, &plain("z", "4")));
    }
}

#[test]
fn a_save_is_refused_only_if_its_own_item_changed_on_disk() {
    let fixture = Fixture::new(COMMENTED);
    let (seen, theirs) = (fixture.api(), COMMENTED.replace("\"/b\"", "\"/theirs\""));
    fixture.write(&theirs);
    let save = |name: &str| {
        let draft = Draft { url: "/ours".into(), ..seen.requests[name].clone() };
        fixture.workspace.save_request("api", name, Some(&seen.requests[name]), &draft)
    };
    assert!(matches!(save("other"), Err(Error::Conflict(Kind::Request, _))));
    assert!(matches!(fixture.workspace.delete(&seen, Section::Request, "other"), Err(Error::Conflict(..))));
    assert_eq!(fixture.text(), theirs);
    save("list").unwrap();
    assert_eq!(fixture.text(), theirs.replace("'/a'", "\"/ours\""));
}

#[test]
fn a_broken_or_newer_file_is_left_untouched() {
    for text in ["version = 2\n", "[request.a\n"] {
        let fixture = Fixture::new(text);
        assert!(matches!(fixture.workspace.save_request("api", "b", None, &Draft::default()), Err(Error::Invalid(_))));
        assert_eq!(fixture.text(), text);
    }
}

#[test]
fn saves_at_the_same_time_all_last() {
    let fixture = Fixture::new("");
    std::thread::scope(|scope| {
        for name in ["a", "b", "c", "d", "e", "f"] {
            scope.spawn(|| fixture.workspace.save_request("api", name, None, &Draft::default()).unwrap());
        }
    });
    assert_eq!(fixture.api().requests.len(), 6);
}

#[test]
fn a_typed_secret_is_not_written_into_a_profile() {
    let fixture = Fixture::new("scheme = 'nxcloud'\nvars.token.secret = true\n[request.a]\n");
    for name in ["access_secret", "token"] {
        let saved = fixture.change("a", |draft| draft.variables.push(plain(name, "hunter2")));
        assert!(matches!(saved, Err(Error::SecretInProfile(_))));
        let set = fixture.workspace.set_variable(&fixture.api(), &Level::Profile, &plain(name, "hunter2"));
        assert!(matches!(set, Err(Error::SecretInProfile(_))));
    }
}

#[cfg(unix)]
#[test]
fn a_save_keeps_a_link_and_the_files_mode() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let fixture = Fixture::new("");
    let (link, real) = (fixture.workspace.path_of("api"), fixture.home.path().join("dotfile.toml"));
    fs::rename(&link, &real).unwrap();
    symlink(&real, &link).unwrap();
    fs::set_permissions(&real, fs::Permissions::from_mode(0o640)).unwrap();
    fixture.workspace.save_request("api", "a", None, &Draft::default()).unwrap();
    assert!(link.is_symlink() && fixture.text().contains("[request.a]"));
    assert_eq!(real.metadata().unwrap().permissions().mode() & 0o777, 0o640);
}
