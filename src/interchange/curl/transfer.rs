//! What curl makes of its options: the method, URL, headers and body of a request.

use std::path::PathBuf;

use indexmap::IndexSet;

use super::options::Options;
use crate::interchange::files::Files;
use crate::interchange::shell::{self, Stdin};
use crate::interchange::{Error, Result};
use crate::request::{Data, form, is_token};
use crate::text::list;
use crate::workspace::{Content, Field};

/// The options that are carried over, or that ask for what signpad does anyway.
const CARRIED: &str = "aws-sigv4 basic compressed cookie data data-ascii data-binary data-raw data-urlencode form \
    form-string get globoff head header http1.1 json oauth2-bearer range referer request upload-file url url-query \
    user user-agent";

/// The options that change only what curl prints or keeps.
const OF_OUTPUT: &str = "dump-header fail fail-with-body include no-buffer no-progress-meter output progress-bar \
    remote-name show-error show-headers silent verbose write-out";

pub enum Payload {
    None,
    Bytes(Data),
    File(PathBuf),
    /// The text in each field is a template.
    Multipart(Vec<Field>),
}

pub struct Transfer {
    pub method: String,
    /// curl makes the same request to each.
    pub urls: Vec<Data>,
    /// Beside those that curl always adds.
    pub headers: Vec<(String, Data)>,
    /// The headers that curl was told not to add, in lower case.
    pub removed: Vec<String>,
    pub payload: Payload,
    /// `name:password`.
    pub user: Option<Data>,
    pub aws: Option<Data>,
    pub path_as_is: bool,
    pub notes: Vec<String>,
}

struct Reader<'a, 'f> {
    options: &'a Options,
    input: Option<&'a Stdin>,
    files: &'a mut Files<'f>,
    refuse: &'a dyn Fn(String) -> Error,
    transfer: Transfer,
}

impl Transfer {
    pub fn new(
        options: &Options,
        input: Option<&Stdin>,
        files: &mut Files<'_>,
        refuse: &dyn Fn(String) -> Error,
    ) -> Result<Self> {
        let (method, urls, headers, removed, notes) = Default::default();
        let is_basic = !["digest", "ntlm", "negotiate"].iter().any(|kind| options.has(kind));
        let (user, aws) = (options.get("user").filter(|_| is_basic).cloned(), options.get("aws-sigv4").cloned());
        let path_as_is = options.has("path-as-is");
        let transfer = Self { method, urls, headers, removed, payload: Payload::None, user, aws, path_as_is, notes };
        let mut reader = Reader { options, input, files, refuse, transfer };
        reader.urls()?;
        reader.headers()?;
        reader.payload()?;
        let is_left_out = |name: &&str| {
            !CARRIED.split(' ').chain(OF_OUTPUT.split(' ')).any(|carried| carried == *name)
                || (*name == "user" && !is_basic)
        };
        let left_out: IndexSet<&str> = options.0.iter().map(|(name, _)| name.as_str()).filter(is_left_out).collect();
        if !left_out.is_empty() {
            reader
                .transfer
                .notes
                .push(format!("left out curl's {}", list(left_out.iter().map(|name| format!("--{name}")))));
        }
        Ok(reader.transfer)
    }

    pub fn sets(&self, name: &str) -> bool {
        self.headers.iter().map(|(name, _)| name).chain(&self.removed).any(|found| found.eq_ignore_ascii_case(name))
    }

    fn default_header(&mut self, name: &str, value: impl Into<Data>) {
        if !self.sets(name) {
            self.headers.push((name.to_owned(), value.into()));
        }
    }

    fn add_query(&mut self, fields: &Data) {
        for url in self.urls.iter_mut().filter(|_| !fields.is_empty()) {
            url.push(url.find(b"?").map_or("?", |at| if at + 1 == url.len() { "" } else { "&" }));
            url.push(fields);
        }
    }
}

fn joined(parts: impl IntoIterator<Item = Data>, separator: &str) -> Data {
    parts.into_iter().flat_map(|part| [separator.into(), part]).skip(1).collect()
}

fn after(word: &Data, prefix: &str) -> Option<Data> {
    word.starts_with(prefix).then(|| word.tail(prefix.len()))
}

impl Reader<'_, '_> {
    fn urls(&mut self) -> Result<()> {
        const MOST: usize = 20;
        for url in self.options.all("url") {
            let mut url = url.slice(0..url.find(b"#").unwrap_or(usize::MAX));
            if !self.options.has("globoff") {
                url = without_glob_escapes(&url);
            }
            let is_whole = url.find(b"://").is_some_and(|at| url.find(b"/") == Some(at + 1));
            let text = url.to_text().to_ascii_lowercase();
            if is_whole && !text.starts_with("http") && !shell::has_variable(&url.slice(0..1)) {
                return Err((self.refuse)("signpad sends only to http:// and https:// URLs".into()));
            }
            let protocol = if is_whole || shell::has_variable(&url.slice(0..1)) { "" } else { "http://" };
            self.transfer.urls.push([protocol.into(), url].into_iter().collect());
        }
        match self.transfer.urls.len() {
            0 => return Err((self.refuse)("this curl command has no URL".into())),
            1 => {}
            2..=MOST => {
                self.transfer.notes.push("curl takes each word outside an option as a URL, and found several".into())
            }
            _ => {
                return Err((self.refuse)(format!("this curl command has more than {MOST} URLs; is a quote missing?")));
            }
        }
        for field in self.options.all("url-query") {
            let field = after(field, "+").map_or_else(|| self.url_encoded(field), Ok)?;
            self.transfer.add_query(&field);
        }
        Ok(())
    }

    fn headers(&mut self) -> Result<()> {
        let options = self.options;
        for header in options.all("header") {
            match after(header, "@") {
                Some(path) => self.content(&path)?.split(b"\n").for_each(|line| self.header(&line)),
                None => self.header(header),
            }
        }
        let (cookies, jars): (Vec<Data>, Vec<Data>) = options
            .all("cookie")
            .cloned()
            .partition(|cookie| cookie.find(b"=").is_some() || shell::has_variable(cookie));
        self.transfer
            .notes
            .extend((!jars.is_empty()).then(|| "left out the cookies that curl would read from a file".into()));
        let prefixed =
            |prefix: &str, name| options.get(name).map(|value| [prefix.into(), value.clone()].into_iter().collect());
        let referer = options.get("referer").map(|url| url.slice(0..url.find(b";auto").unwrap_or(usize::MAX)));
        for (name, value) in [
            ("Authorization", prefixed("Bearer ", "oauth2-bearer")),
            ("Range", prefixed("bytes=", "range")),
            ("User-Agent", options.get("user-agent").cloned()),
            ("Accept-Encoding", options.has("compressed").then(|| "deflate, gzip".into())),
            ("Referer", referer),
            ("Cookie", Some(joined(cookies, ";"))),
        ] {
            match value {
                Some(value) if !value.is_empty() => self.transfer.default_header(name, value),
                Some(_) if name == "User-Agent" => self.transfer.removed.push(name.to_ascii_lowercase()),
                _ => {}
            }
        }
        Ok(())
    }

    /// `Name:` removes a header, and `Name;` sends it empty.
    fn header(&mut self, line: &Data) {
        let line = line.trim(u8::is_ascii_whitespace);
        let is_name = |name: &Data| is_token(&name.to_text()) && !shell::has_variable(name);
        match line.split_once(b":").map(|(name, value)| (name, value.trim(u8::is_ascii_whitespace))) {
            Some((name, value)) if is_name(&name) && value.is_empty() => {
                self.transfer.removed.push(name.to_text().to_ascii_lowercase())
            }
            Some((name, value))
                if is_name(&name) && !value.bytes().any(|byte| byte.is_ascii_control() && byte != b'\t') =>
            {
                self.transfer.headers.push((name.to_text(), value));
            }
            None if line.ends_with(";") && is_name(&line.slice(0..line.len() - 1)) => {
                self.transfer.headers.push((line.slice(0..line.len() - 1).to_text(), Data::default()));
            }
            None if line.is_empty() => {}
            _ => self.transfer.notes.push("left out a header that is not one line of the form `Name: value`".into()),
        }
    }

    fn payload(&mut self) -> Result<()> {
        let options = self.options;
        let is_data = |name: &str| name.starts_with("data") || name == "json";
        let data: Vec<&(String, Data)> = options.0.iter().filter(|(name, _)| is_data(name)).collect();
        let fields: Vec<&(String, Data)> =
            options.0.iter().filter(|(name, _)| name == "form" || name == "form-string").collect();
        let (method, payload) = match (data.as_slice(), fields.as_slice(), options.get("upload-file")) {
            ([], [], None) => ("GET", Payload::None),
            (_, [], None) if options.has("get") => {
                let query = self.data(&data)?;
                self.transfer.add_query(&query);
                ("GET", Payload::None)
            }
            ([(name, value)], [], None)
                if ["data-binary", "json"].contains(&name.as_str()) && value.starts_with("@") =>
            {
                ("POST", self.source(&value.tail(1))?)
            }
            (_, [], None) => ("POST", Payload::Bytes(self.data(&data)?)),
            ([], _, None) => {
                let fields = fields.iter().map(|(name, value)| self.field(value, name == "form-string"));
                ("POST", Payload::Multipart(fields.filter_map(Result::transpose).collect::<Result<_>>()?))
            }
            ([], [], Some(path)) => ("PUT", self.upload(path)?),
            _ => return Err((self.refuse)("curl takes only one of -d, -F and -T for a request".into())),
        };
        if options.has("json") {
            ["Content-Type", "Accept"].iter().for_each(|name| self.transfer.default_header(name, "application/json"));
        } else if !data.is_empty() && !options.has("get") {
            self.transfer.default_header("Content-Type", "application/x-www-form-urlencoded");
        }
        let implied = if options.has("head") { "HEAD" } else { method };
        self.transfer.method = options.get("request").map_or_else(|| implied.to_owned(), Data::to_text);
        self.transfer.payload = payload;
        if !is_token(&self.transfer.method) || options.get("request").is_some_and(shell::has_variable) {
            return Err((self.refuse)("what follows -X is not an HTTP method".into()));
        }
        Ok(())
    }

    fn data(&mut self, parts: &[&(String, Data)]) -> Result<Data> {
        let mut body = Data::default();
        for (name, value) in parts {
            body.push(if body.is_empty() || name == "json" { "" } else { "&" });
            body.push(match (name.as_str(), after(value, "@")) {
                ("data-urlencode", _) => self.url_encoded(value)?,
                ("data-raw", _) | (_, None) => value.clone(),
                ("data-binary" | "json", Some(path)) => self.content(&path)?,
                (_, Some(path)) => self
                    .content(&path)?
                    .map_pieces(|bytes| bytes.iter().copied().filter(|byte| !b"\r\n\0".contains(byte)).collect()),
            });
        }
        Ok(body)
    }

    /// `content`, `=content`, `name=content`, `@file` or `name@file`.
    fn url_encoded(&mut self, word: &Data) -> Result<Data> {
        let (mut name, content) = match (word.split_once(b"="), word.split_once(b"@")) {
            (Some(pair), _) => pair,
            (None, Some((name, path))) => (name, self.content(&path)?),
            (None, None) => (Data::default(), word.clone()),
        };
        let plus = |byte| if byte == b' ' { b'+' } else { byte };
        let encode = |bytes: &[u8]| form::encode_except(bytes, b"-._~ ").into_iter().map(plus).collect();
        name.push(if name.is_empty() { "" } else { "=" });
        name.push(shell::encode(&content, encode, "percent_encode"));
        Ok(name)
    }

    /// A URL that ends in a slash gets the file's name.
    fn upload(&mut self, path: &Data) -> Result<Payload> {
        let name = form::encode(&path.to_text().rsplit(['/', '\\']).next().unwrap_or_default().into());
        for url in self.transfer.urls.iter_mut().filter(|url| url.find(b"?").is_none() && !path.is("-")) {
            let has_path = url.split(b"/").count() > 3 || shell::has_variable(url);
            if url.ends_with("/") || !has_path {
                url.push(if has_path { "" } else { "/" });
                url.push(&name);
            }
        }
        self.source(path)
    }

    fn field(&mut self, word: &Data, is_string: bool) -> Result<Option<Field>> {
        let malformed = || (self.refuse)("write each -F as text of the form name=value".into());
        let row = shell::to_template(word).ok_or_else(malformed)?;
        let (name, value) = row.split_once('=').ok_or_else(malformed)?;
        if is_string {
            return Ok(Some(Field {
                name: name.into(),
                content: Content::Text(value.into()),
                content_type: None,
                file_name: None,
            }));
        }
        let mut field = Field::parse(&row).ok_or_else(malformed)?;
        match &mut field.content {
            Content::Text(_) if value.starts_with('"') => {}
            Content::Text(text) => {
                self.transfer
                    .notes
                    .extend(text.contains(';').then(|| format!("curl ends the field {name} at its first `;`")));
                *text = text.split(';').next().unwrap_or_default().trim().to_owned();
            }
            Content::Upload(path) | Content::TextFrom(path) => {
                let typed = path.to_string_lossy().into_owned();
                if typed == "-" || typed.contains("{{") {
                    self.transfer.notes.push(format!("left out the field {name}, whose file is not named outright"));
                    return Ok(None);
                }
                let Some(allowed) = self.files.allow(&typed) else { return Ok(None) };
                let typed_name = path.file_name().map(|name| name.to_string_lossy().into_owned());
                if value.starts_with('@') && allowed.file_name() != path.file_name() {
                    field.file_name = field.file_name.or(typed_name);
                }
                *path = allowed;
            }
        }
        Ok(Some(field))
    }

    /// A file or bytes, by what follows an `@`. There `-` is standard input.
    fn source(&mut self, path: &Data) -> Result<Payload> {
        let refuse = |reason: &str| Err((self.refuse)(reason.into()));
        let path = match (path.is("-"), self.input) {
            (false, _) => path,
            (true, Some(Stdin::File(path))) => path,
            (true, Some(Stdin::Bytes(bytes))) => return Ok(Payload::Bytes(bytes.clone())),
            (true, _) => {
                return refuse("curl would read standard input, which is not in the text; name a file for `-`");
            }
        };
        if shell::has_variable(path) {
            return refuse("a shell variable names a file; write its path out");
        }
        Ok(self.files.allow(&path.to_text()).map_or(Payload::None, Payload::File))
    }

    /// Empty, for a file that may not be read.
    fn content(&mut self, path: &Data) -> Result<Data> {
        Ok(match self.source(path)? {
            Payload::File(path) => self.files.content(&path)?.into(),
            Payload::Bytes(bytes) => bytes,
            Payload::None | Payload::Multipart(_) => Data::default(),
        })
    }
}

/// Browsers write `\[` and `\{`, so that curl does not read a range or a list.
fn without_glob_escapes(url: &Data) -> Data {
    url.map_pieces(|bytes| {
        let is_escape = |at: usize| bytes[at] == b'\\' && bytes.get(at + 1).is_some_and(|next| b"[]{}".contains(next));
        (0..bytes.len()).filter(|&at| !is_escape(at)).map(|at| bytes[at]).collect()
    })
}
