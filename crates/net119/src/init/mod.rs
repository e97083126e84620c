//! `net119 init`: the files of a new provider whose Relay, Caller and Callee share one host.

mod layout;
mod options;

use std::io::{Write, stdout};

use anyhow::{Context, Result, bail};
use askama::Template;
use net119_server::{AREAS_TO_COME, new_token};
use net119_store::write_whole;

use crate::configs::ROLES;
use layout::Layout;
use net119_server::{Authority, Issued};
pub(crate) use options::Options;

/// Long enough for a trial with a peer. The watchdog then asks for a real certificate.
const TRIAL_DAYS: u32 = 90;

#[derive(Template)]
#[template(path = "init/server.toml", escape = "none")]
struct ServerFile<'a> {
    o: &'a Options,
    layout: &'a Layout,
    role: &'a str,
    terminal_token: &'a str,
}

#[derive(Template)]
#[template(path = "init/directory.toml", escape = "none")]
struct DirectoryEntry<'a> {
    o: &'a Options,
    layout: &'a Layout,
    /// As other providers list us, and not as we list ourselves.
    is_for_peers: bool,
}

fn quoted(text: impl ToString) -> toml::Value {
    text.to_string().into()
}

fn quoted_list(texts: &[String]) -> toml::Value {
    texts.to_vec().into()
}

pub(crate) fn run(mut o: Options) -> Result<()> {
    o.data = std::path::absolute(&o.data)?;
    let (layout, terminal_token) = (&Layout::of(&o)?, &new_token());
    let authority = Authority::new(&o.domain)?;
    let inner_names = ["caller", "callee"].map(|role| o.host_of(role));
    let Issued { certificate, key } = authority.issue(&o.domain, &inner_names, Some(TRIAL_DAYS))?;
    let entry =
        |is_for_peers| DirectoryEntry { o: &o, layout, is_for_peers }.render().map(|text| text + "\n");
    let mut files = vec![
        ("certificates/server.pem".to_owned(), certificate),
        ("certificates/server.key".into(), key),
        ("our-authority.pem".into(), authority.pem()),
        ("authorities.pem".into(), authority.pem()),
        ("our-entry.toml".into(), entry(true)?),
        ("directory.toml".into(), entry(false)?),
        ("link-keys.txt".into(), format!("{}{}\n", new_token(), new_token())),
        ("areas.bin".into(), AREAS_TO_COME.into()),
    ];
    if o.smtp_user.is_some() {
        files.push(("smtp-password.txt".into(), String::new()));
    }
    for role in ROLES {
        files.push((
            format!("{role}.toml"),
            ServerFile { o: &o, layout, role, terminal_token }.render()? + "\n",
        ));
    }
    // New keys would break every link in a mail, and a new token every console.
    if let Some((name, _)) = files.iter().find(|(name, _)| o.dir.join(name).symlink_metadata().is_ok()) {
        bail!(
            "{} is there already, and nothing was written; edit the files, or use another --dir",
            o.dir.join(name).display()
        );
    }
    let hint = "run this as the servers' account, and let that account own the folder";
    net119_store::create_private_dir(&o.data)
        .with_context(|| format!("{} cannot be made; {hint}", o.data.display()))?;
    files.iter().try_for_each(|(name, text)| write_whole(&o.dir.join(name), text)).context(hint)?;

    let (out, dir) = (&mut stdout(), o.dir.display());
    writeln!(
        out,
        "The configuration is in {dir}. Its certificate is for a trial, and lasts {TRIAL_DAYS} days."
    )?;
    writeln!(out, "Citizens apply at     {}/register", layout.caller.url)?;
    writeln!(out, "Staff log in at       {}/staff", layout.caller.url)?;
    writeln!(out, "The console (secret)  {}/t/{terminal_token}", layout.callee.url)?;
    writeln!(out, "The status page       http://{}/", layout.caller.monitor)?;
    if o.smtp_user.is_some() {
        writeln!(
            out,
            "Write the mail server's password into {}.",
            o.dir.join("smtp-password.txt").display()
        )?;
    }
    writeln!(
        out,
        "Next: give other providers our-entry.toml and our-authority.pem, run `net119 areas import`, then `net119 check`."
    )?;
    Ok(())
}
