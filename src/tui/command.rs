//! Every command, declared once. The keymap, the palette, the help, the hint line and the manual read this table.

use super::panes::Pane;

/// Where a command's keys work. The palette offers it everywhere.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    Anywhere,
    In(Pane),
}

pub struct Spec {
    pub command: Command,
    /// The name in the settings file.
    pub id: &'static str,
    pub scope: Scope,
    /// As `key_name` spells them. One that would type a character works only outside a field.
    pub keys: &'static [&'static str],
    /// The word or two in the hint line. With none, it is left out of that line.
    pub hint: &'static str,
    pub title: &'static str,
}

macro_rules! commands {
    ($($scope:expr => { $($name:ident $id:literal $keys:tt $hint:literal $title:literal;)* })*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Command {
            $($($name,)*)*
        }

        pub const COMMANDS: &[Spec] = &[
            $($(Spec { command: Command::$name, id: $id, scope: $scope, keys: &$keys, hint: $hint, title: $title },)*)*
        ];
    };
}

commands! {
    Scope::Anywhere => {
        Send "send" ["Ctrl+R", "Ctrl+Enter"] "send" "Sign and send the request";
        NextPane "next-pane" ["Tab"] "next pane" "Go to the next pane";
        PreviousPane "previous-pane" ["Shift+Tab"] "" "Go to the previous pane";
        Save "save" ["Ctrl+S"] "save" "Save the request";
        Palette "palette" ["Ctrl+P", ":"] "commands" "Show all commands";
        Help "help" ["F1", "?"] "help" "Show the help";
        Quit "quit" ["Ctrl+Q"] "quit" "Quit";
        Interrupt "interrupt" ["Ctrl+C"] "" "Cancel sending, or else quit";
        Back "back" ["Esc"] "" "Cancel sending, or leave a field or full size";
        NextTab "next-tab" ["Ctrl+T", "]"] "" "Show the pane's next tab";
        PreviousTab "previous-tab" ["["] "" "Show the pane's previous tab";
        Zoom "zoom" ["F4", "z"] "" "Show the pane at full size, or no longer";
        PreviousStep "previous-step" ["F2"] "" "Show the signature's previous step";
        NextStep "next-step" ["F3"] "" "Show the signature's next step";
        EditUrl "edit-url" ["Ctrl+L"] "" "Edit the URL";
        OpenRequest "open-request" ["Ctrl+O"] "" "Find and open a request";
        NewRequest "new-request" ["Ctrl+N"] "" "New request";
        SwitchEnvironment "switch-environment" ["Ctrl+E"] "" "Switch the environment";
        EditOutside "edit-outside" ["Ctrl+G"] "" "Edit the body in $VISUAL or $EDITOR";
        Diagnose "diagnose" ["Ctrl+D"] "diagnose" "Find why a signature is wrong: show the Diagnosis pane, or hide it";
        History "history" ["F5", "H"] "history" "Browse the history of what was sent";
        SetMethod "set-method" [] "" "Set the method";
        SaveAs "save-as" [] "" "Save the request under another name";
        Revert "revert" [] "" "Discard the request's unsaved edits";
        Import "import" [] "" "Import a file: curl, .http, Postman or OpenAPI";
        ExportCurl "export-curl" [] "" "Export as curl";
        ExportHttp "export-http" [] "" "Export as HTTP text";
        PickScheme "pick-scheme" [] "" "Choose the signing scheme";
        Reveal "reveal" ["v"] "" "Reveal secrets, or mask them again";
        Trust "trust" [] "" "Trust this profile";
        RunSourcesAgain "run-sources-again" [] "" "Run the secret commands again";
    }
    Scope::In(Pane::Profiles) => {
        NewProfile "new-profile" ["p"] "new profile" "New profile";
        NewEnvironment "new-environment" ["e"] "" "New environment";
        Rename "rename" ["r"] "rename" "Rename the selected item in the tree";
        Duplicate "duplicate" ["c"] "" "Duplicate the selected item in the tree";
        Delete "delete" ["d", "Delete"] "delete" "Delete the selected item in the tree";
        Settings "settings" ["s"] "settings" "Settings of the selected profile or environment";
    }
    Scope::In(Pane::Request) => {
        BodyKind "body-kind" ["Alt+K", "b"] "body kind" "Kind of body: text, form, multipart or file";
        Format "format" ["Alt+J", "f"] "format" "Format the body's JSON";
        Minify "minify" ["Alt+M", "m"] "minify" "Minify the body's JSON";
        Attach "attach" ["Alt+A", "a"] "attach" "Attach a file, as base64 or as a multipart part";
        GoToError "go-to-error" ["Alt+E"] "" "Go to the body's JSON error";
        LineBreaks "line-breaks" [] "" "Change the body's line breaks between LF and CRLF";
        Placeholders "placeholders" [] "" "Turn the body's placeholders off or on";
        NewVariable "new-variable" [] "" "New variable";
        VariableSource "variable-source" ["s"] "" "Change the source of the selected variable";
    }
    Scope::In(Pane::Signature) => {
        Hex "hex" ["x"] "hex" "Show the step as hex, or as text";
        Pin "pin" ["p"] "pin time" "Pin the time and the nonce, or free them";
        CopyStep "copy-step" ["c"] "copy" "Copy the step's value";
        CopySignature "copy-signature" ["y"] "" "Copy the signature";
    }
    Scope::In(Pane::Response) => {
        Search "search" ["/"] "find" "Find text in the response";
        NextMatch "next-match" ["n"] "next" "Go to the next match";
        PreviousMatch "previous-match" ["N"] "" "Go to the previous match";
        Filter "filter" ["f", "|"] "jq" "Filter the response with jq";
        SaveResponse "save-response" ["s"] "to file" "Save the response's body to a file";
        Raw "raw" ["r"] "raw" "Show the response raw, as hex, or readable again";
        CopyResponse "copy-response" ["c"] "copy" "Copy what the response pane shows";
    }
    Scope::In(Pane::Diagnosis) => {
        VerifyCapture "verify" ["r"] "request" "Verify a captured request";
        ExpectSignature "expect" ["s"] "signature" "Diagnose the signature that your code made for this request";
        CompareString "compare" ["t"] "string" "Compare the string that your code signed with the steps";
        Listen "listen" ["l"] "listen" "Listen and verify what arrives, or stop listening";
        CopyDiagnosis "copy-diagnosis" ["c"] "copy" "Copy what the Diagnosis pane shows";
        ClearDiagnoses "clear-diagnoses" ["d"] "" "Clear the Diagnosis pane";
    }
    Scope::In(Pane::History) => {
        SearchHistory "search-history" ["/"] "find" "Find entries in history";
        Mark "mark-entry" ["m", "Space"] "mark" "Mark the selected entry of history for comparing";
        CompareEntries "compare-entries" ["c"] "compare" "Compare two entries of history";
        ClearHistory "clear-history" [] "" "Erase all of history";
    }
}

impl Command {
    pub const fn spec(self) -> &'static Spec {
        &COMMANDS[self as usize]
    }
}

impl Scope {
    pub const fn title(self) -> &'static str {
        match self {
            Self::Anywhere => "Anywhere",
            Self::In(pane) => pane.title(),
        }
    }
}

/// The keys of each command.
pub struct Keymap(Vec<Vec<String>>);

impl Default for Keymap {
    fn default() -> Self {
        Self(COMMANDS.iter().map(|spec| spec.keys.iter().map(|key| (*key).to_owned()).collect()).collect())
    }
}

/// Whether a field would take the key for itself.
fn is_typing(key: &str) -> bool {
    key.chars().count() == 1 || ["Space", "Delete", "Backspace", "Enter"].contains(&key)
}

impl Keymap {
    /// Gives a command these keys in place of its own. Any command that would compete for one loses it.
    pub fn bind(&mut self, command: Command, keys: Vec<String>) {
        let scope = command.spec().scope;
        for (spec, own) in COMMANDS.iter().zip(&mut self.0) {
            if spec.scope == scope || [spec.scope, scope].contains(&Scope::Anywhere) {
                own.retain(|key| !keys.contains(key));
            }
        }
        self.0[command as usize] = keys;
    }

    pub fn keys(&self, command: Command) -> &[String] {
        &self.0[command as usize]
    }

    /// The key to name in a hint: the shortest that works now.
    pub fn key_for(&self, command: Command, typing: bool) -> Option<&str> {
        let mut usable = self.keys(command).iter().filter(|key| !(typing && is_typing(key)));
        let found =
            if command.spec().scope == Scope::Anywhere { usable.next() } else { usable.min_by_key(|key| key.len()) };
        found.map(String::as_str)
    }

    pub fn command(&self, key: &str, pane: Pane, typing: bool) -> Option<Command> {
        let bound = |scope: Scope| {
            COMMANDS.iter().find(|spec| spec.scope == scope && self.keys(spec.command).iter().any(|own| own == key))
        };
        bound(Scope::In(pane))
            .or_else(|| bound(Scope::Anywhere))
            .filter(|_| !(typing && is_typing(key)))
            .map(|spec| spec.command)
    }
}

#[cfg(test)]
mod tests {
    use super::super::widgets::Edit;
    use super::*;

    #[test]
    fn no_key_has_two_meanings() {
        for (index, spec) in COMMANDS.iter().enumerate() {
            let overlaps = |other: &&Spec| other.scope == spec.scope || other.scope == Scope::Anywhere;
            let editing = Edit::KEYS.iter().flat_map(|(keys, ..)| *keys).filter(|key| !is_typing(key));
            let mut taken = COMMANDS[..index].iter().filter(overlaps).flat_map(|other| other.keys).chain(editing);
            assert_eq!(taken.find(|key| spec.keys.contains(key)), None, "{}", spec.id);
        }
    }

    #[test]
    fn the_manual_lists_every_command() {
        let manual = include_str!("../../docs/keys.md");
        for spec in COMMANDS {
            let keys: Vec<String> = spec.keys.iter().map(|key| format!("`{}`", key.replace('|', "\\|"))).collect();
            let row = format!("| {} | {} | `{}` |", keys.join(" "), spec.title, spec.id);
            assert!(manual.contains(&row), "docs/keys.md lacks the row\n{row}");
        }
    }
}
