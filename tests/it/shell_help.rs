//! Shell completions and the man pages.

use crate::support::Home;

#[test]
fn each_shell_gets_the_commands_and_their_options() {
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        Home::new().run(&["completions", shell]).exits(0).prints("set-secret").prints("skip-files");
    }
    Home::new().run(&["completions", "csh"]).exits(2).says("bash");
}

#[cfg(unix)]
#[test]
fn bash_completes_with_the_script() {
    let home = Home::new();
    let script = home.run(&["completions", "bash"]).exits(0).text();
    let ask = r#"COMP_WORDS=(signpad export --as h); COMP_CWORD=3; _signpad signpad h --as; echo "${COMPREPLY[@]}""#;
    assert_eq!(home.shell("bash", &(script + ask)), "http\n");
}

#[test]
fn there_is_a_man_page_for_signpad_and_for_each_command() {
    let home = Home::new();
    home.run(&["man"]).exits(0).prints(".TH signpad 1").prints("signpad\\-import(1)");
    home.run(&["man", "--into", "man1"]).exits(0);
    assert!(home.read("man1/signpad-import.1").contains("\\-\\-skip\\-files"));
    assert!(home.read("man1/signpad-profile-set-secret.1").contains("\\-\\-erase"));
}
