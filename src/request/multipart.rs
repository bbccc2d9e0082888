//! Assembling a multipart body, whose bytes some schemes sign.

use super::Data;

pub struct Part {
    pub name: String,
    pub file_name: Option<String>,
    pub content_type: Option<String>,
    pub content: Data,
}

/// The content type and the body. The boundary depends on the content alone, so the same parts
/// always give the same signature.
pub fn assemble(parts: &[Part]) -> (String, Data) {
    let unused = |boundary: &String| parts.iter().all(|part| part.content.find(boundary.as_bytes()).is_none());
    let boundary = (1u64..).map(|serial| format!("signpad-boundary-{serial:08}")).find(unused).unwrap_or_default();
    let mut body = Data::default();
    for part in parts {
        body.push(format!("--{boundary}\r\nContent-Disposition: form-data; name=\"{}\"", quoted(&part.name)));
        if let Some(name) = &part.file_name {
            body.push(format!("; filename=\"{}\"", quoted(name)));
        }
        if let Some(content_type) = &part.content_type {
            body.push(format!("\r\nContent-Type: {}", content_type.replace(['\r', '\n'], " ")));
        }
        body.push("\r\n\r\n");
        body.push(&part.content);
        body.push("\r\n");
    }
    body.push(format!("--{boundary}--\r\n"));
    (format!("multipart/form-data; boundary={boundary}"), body)
}

/// Escapes a name as browsers and curl do.
fn quoted(name: &str) -> String {
    name.replace('"', "%22").replace('\r', "%0D").replace('\n', "%0A")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn neither_a_name_nor_the_content_can_break_the_framing() {
        let content = "signpad-boundary-00000001".into();
        let (kind, body) = assemble(&[Part { name: "a\"\r\nb".into(), file_name: None, content_type: None, content }]);
        assert_eq!(kind, "multipart/form-data; boundary=signpad-boundary-00000002");
        assert_eq!(
            body.to_text(),
            "--signpad-boundary-00000002\r\nContent-Disposition: form-data; name=\"a%22%0D%0Ab\"\r\n\r\n\
             signpad-boundary-00000001\r\n--signpad-boundary-00000002--\r\n"
        );
    }
}
