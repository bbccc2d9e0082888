//! Starting up, against other terminal clients where they are installed.

use std::time::Duration;

use serde_json::json;

use crate::place::{BODY_START, LARGE, Place, SIGNPAD, body, is_installed};
use crate::report::{Figure, compare, median, state, time};

/// A peer may take many times the body's size, and must not take the machine with it.
const CAPPED: &str = "ulimit -v 4000000; echo waiting; read line; exec \"$@\"";

struct Client {
    name: &'static str,
    arguments: &'static [&'static str],
    /// Saves a request with this body.
    prepare: fn(&Place, &str),
    /// On the screen with the first whole frame.
    first: &'static str,
    /// The keys that then bring the body into view.
    keys: &'static str,
    /// Whether it opens as it was left, so that the keys are needed only in the run that warms up.
    remembers: bool,
}

const OURS: Client = Client {
    name: SIGNPAD,
    arguments: &["open", "api/check", "-d", "@body.json"],
    prepare: |place, body| place.write("body.json", body),
    first: "^Q quit",
    keys: "",
    remembers: false,
};

/// What every start costs here: running any program, and reading the screen.
const NOTHING: Client = Client { name: "echo", arguments: &["ready"], first: "ready", ..OURS };

/// With the body inside the profile, as the peers have theirs inside their collections.
const OURS_SAVED: Client = Client {
    arguments: &["open", "saved/check"],
    prepare: |place, body| {
        place.write("profiles/saved.toml", format!("[request.check]\nurl = 'https://example.com/'\nbody = '{body}'\n"))
    },
    ..OURS
};

const SLUMBER: Client = Client {
    name: "slumber",
    arguments: &[],
    prepare: |place, body| {
        place.write(
            "slumber.yml",
            format!("requests:\n  check:\n    method: POST\n    url: https://example.com/check\n    body: '{body}'\n"),
        )
    },
    first: "example.com",
    keys: "Right",
    remembers: true,
};

const ATAC: Client = Client {
    name: "atac",
    arguments: &["--directory", "atac"],
    prepare: |place, body| {
        let settings = json!({ "use_config_proxy": true, "allow_redirects": true, "timeout": 30000, "store_received_cookies": true,
            "pretty_print_response_content": true, "accept_invalid_certs": false, "accept_invalid_hostnames": false });
        let request = json!({ "name": "check", "url": "https://example.com/check", "params": [], "headers": [], "auth": "no_auth",
            "scripts": {}, "settings": settings, "protocol": { "type": "http", "method": "POST", "body": { "json": body } } });
        place.write(
            "atac/api.json",
            json!({ "name": "pictures", "last_position": 0, "requests": [request] }).to_string(),
        );
    },
    first: "pictures",
    keys: "Down Right Down Enter Tab Tab Tab",
    remembers: false,
};

impl Client {
    /// The clock starts once the terminal and the shell are there, which are no client's work.
    fn start(&self, size: usize, until_body: bool) -> Duration {
        let place = Place::new("https://example.com");
        (self.prepare)(&place, &body(size));
        let arguments: Vec<&str> =
            ["-c", CAPPED, "sh", self.name].into_iter().chain(self.arguments.iter().copied()).collect();
        let mut keys = self.keys;
        let run = |_| {
            let app = place.terminal("sh", &arguments);
            app.wait_for("waiting");
            time(|| {
                app.press("Enter").wait_for(self.first);
                if until_body {
                    app.press(keys).wait_for(BODY_START);
                    keys = if self.remembers { "" } else { keys };
                }
            })
        };
        median((0..=if until_body { 5 } else { 41 }).map(run).skip(1).collect())
    }
}

pub fn start() {
    let work = "Start to first frame";
    match (OURS.start(100, false), is_installed(SLUMBER.name)) {
        (ours, true) => compare(work, ours, (SLUMBER.name, SLUMBER.start(100, false)), 1.0 / 3.0),
        (ours, false) => state(work, Figure::from(ours), "slumber is not installed"),
    }
    state("Of each start, the benchmark's own share", Figure::from(NOTHING.start(100, false)), "`echo` in its place");
    let peers = [SLUMBER, ATAC].into_iter().filter(|peer| is_installed(peer.name));
    let peers: Vec<(&str, Duration)> = peers.map(|peer| (peer.name, peer.start(LARGE, true))).collect();
    for (work, client) in [("from a file", OURS), ("saved in the profile", OURS_SAVED)] {
        let (work, ours) = (format!("Start to the large body on screen, {work}"), client.start(LARGE, true));
        peers.iter().for_each(|&peer| compare(&work, ours, peer, 1.0 / 20.0));
        if peers.is_empty() {
            state(&work, Figure::from(ours), "no peer is installed");
        }
    }
}
