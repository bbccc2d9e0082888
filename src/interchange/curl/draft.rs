//! From what curl would have sent to a draft.

use super::transfer::{Payload, Transfer};
use crate::interchange::builder::Builder;
use crate::interchange::shell::{has_variable, to_template};
use crate::interchange::{Result, auth, template};
use crate::request::Data;
use crate::workspace::{Body, Draft, Row};

pub fn add(transfer: &Transfer, builder: &mut Builder<'_>) -> Result<()> {
    for url in &transfer.urls {
        transfer.notes.iter().for_each(|note| builder.note(note));
        let url = template::unescaped_url(&text(url, "the URL", builder)?);
        let mut draft =
            Draft { method: transfer.method.clone(), url, body: body(transfer, builder)?, ..Draft::default() };
        for (name, value) in &transfer.headers {
            let value = to_template(value).unwrap_or_else(|| template::of_bytes(&value.to_bytes()));
            draft.headers.push(Row::new(format!("{name}: {value}").trim_end()));
        }
        for name in ["accept", "content-type", "host", "user-agent"] {
            if transfer.removed.iter().any(|removed| removed == name) {
                builder.note(format!("curl was told to send no {name} header, and signpad adds one"));
            }
        }
        if matches!(transfer.payload, Payload::File(_)) && !transfer.sets("content-type") {
            builder.note("curl uploads a file with no content-type header, and signpad adds one by the file's name");
        }
        sign(transfer, &mut draft, builder)?;
        builder.add("", draft)?;
    }
    Ok(())
}

fn text(word: &Data, what: &str, builder: &Builder<'_>) -> Result<String> {
    to_template(word).ok_or_else(|| builder.refuse(format!("{what} is not UTF-8 text")))
}

fn body(transfer: &Transfer, builder: &Builder<'_>) -> Result<Body> {
    Ok(match &transfer.payload {
        Payload::None => Body::default(),
        Payload::Bytes(bytes) if has_variable(bytes) => {
            template::body(&template::unescaped(&text(bytes, "a body with a shell variable in it", builder)?))
        }
        Payload::Bytes(bytes) => Body::exact(bytes.to_bytes().into()),
        Payload::File(path) => Body::File(path.clone()),
        Payload::Multipart(fields) => Body::Multipart(fields.iter().map(|field| Row::new(field.to_string())).collect()),
    })
}

fn sign(transfer: &Transfer, draft: &mut Draft, builder: &mut Builder<'_>) -> Result<()> {
    let Some(user) = transfer.user.as_ref().filter(|_| !transfer.sets("authorization")) else { return Ok(()) };
    let user = text(user, "the value of --user", builder)?;
    // With no colon, curl asks for the password.
    let asked = template::placeholder("password");
    let (name, secret) = user.split_once(':').unwrap_or((&user, &asked));
    let Some(aws) = &transfer.aws else {
        auth::sign_with(draft, auth::BASIC, [("username", name.into()), ("password", secret.into())]);
        return Ok(());
    };
    let aws = text(aws, "the value of --aws-sigv4", builder)?;
    let parts: Vec<&str> = aws.split(':').collect();
    if parts[0] != "aws" {
        builder.note("left out --aws-sigv4 and --user, as the provider is not `aws`");
        return Ok(());
    }
    let (service, region) = auth::aws_scope(&draft.url).unwrap_or_default();
    let [region, service] =
        [(2, region), (3, service)].map(|(at, of_host)| parts.get(at).unwrap_or(&of_host).to_string());
    let values = [("access_key", name.into()), ("secret_key", secret.into()), ("region", region), ("service", service)];
    auth::sign_with(draft, auth::AWS, values);
    Ok(())
}
