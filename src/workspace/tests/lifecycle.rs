//! What becomes of secrets, trust and starters when things are renamed, copied and deleted.

use super::*;

impl Fixture {
    fn store(&self, profile: &str, environment: &str) {
        self.workspace.set_secret(profile, Some(environment), "key", Some(&"hunter2".into())).unwrap();
    }

    fn has_secret(&self, profile: &str, environment: &str) -> bool {
        let (profile, environment) = (self.workspace.profile(profile).ok(), Some(environment.into()));
        let variables =
            self.workspace.variables(&Setup { profile, environment, ..Setup::default() }, &Draft::default());
        variables.unwrap().iter().any(|variable| variable.layer == Some(Layer::Stored))
    }

    fn secrets_file(&self) -> String {
        fs::read_to_string(self.home.path().join("secrets.toml")).unwrap()
    }

    fn is_trusted(&self, name: &str) -> bool {
        self.workspace.trust_needed(&self.workspace.profile(name).unwrap()).unwrap().is_none()
    }
}

#[test]
fn secrets_follow_a_rename_and_go_with_their_owner() {
    let fixture = Fixture::new("[env.a]\n[env.other]\n");
    let workspace = &fixture.workspace;
    fixture.store("api", "a");
    workspace.rename("api", Section::Environment, "a", "b").unwrap();
    workspace.duplicate("api", Section::Environment, "b", "a").unwrap();
    workspace.rename_profile("api", "moved").unwrap();
    workspace.duplicate_profile("moved", "api").unwrap();
    let holders = [("moved", "b"), ("moved", "a"), ("moved", "other"), ("api", "b")];
    assert_eq!(
        holders.map(|(profile, environment)| fixture.has_secret(profile, environment)),
        [true, false, false, false]
    );

    workspace.delete(&workspace.profile("moved").unwrap(), Section::Environment, "b").unwrap();
    assert!(!fixture.secrets_file().contains("hunter2"));
    fixture.store("api", "b");
    workspace.delete_profile("api").unwrap();
    assert!(!fixture.secrets_file().contains("hunter2"));
}

#[test]
fn a_starter_is_copied_when_it_changes_and_stays_away_once_deleted() {
    let fixture = Fixture::new("");
    let (workspace, before) = (&fixture.workspace, fixture.workspace.revision());
    assert_eq!(workspace.profile("nxcloud").unwrap().place, Place::Starter);
    assert_eq!(workspace.revision(), before);
    let copy = workspace.duplicate("nxcloud", Section::Request, "send-text", "mine").unwrap();
    assert_eq!(copy.place, Place::Own);
    assert!(fs::read_to_string(&copy.path).unwrap().starts_with("# NXCloud."));
    assert_ne!(workspace.revision(), before);

    workspace.delete_profile("nxcloud").unwrap();
    workspace.delete_profile("binance").unwrap();
    workspace.rename_profile("ilivedata", "checks").unwrap();
    assert_eq!(workspace.profile_names().unwrap(), ["api", "checks", "ilivedata-callback"]);
}

#[test]
fn the_users_own_changes_keep_trust_and_never_give_it() {
    let fixture = Fixture::in_folder("theirs", "vars.a.env = 'A'\n[request.a]\nurl = 'http://one/'\n");
    fixture.change("a", |draft| draft.url = "http://two/".into()).unwrap();
    fixture.workspace.duplicate_profile("api", "early").unwrap();
    assert!(!fixture.is_trusted("api") && !fixture.is_trusted("early"));

    fixture.workspace.trust(&fixture.workspace.trust_needed(&fixture.api()).unwrap().unwrap()).unwrap();
    fixture.change("a", |draft| draft.url = "http://three/".into()).unwrap();
    fixture.workspace.duplicate_profile("api", "late").unwrap();
    fixture.workspace.rename_profile("late", "later").unwrap();
    assert!(fixture.is_trusted("api") && fixture.is_trusted("later"));

    fixture.write(fixture.text().replace("three", "elsewhere"));
    fixture.workspace.save_request("api", "b", None, &Draft::default()).unwrap();
    assert!(!fixture.is_trusted("api"));
}
