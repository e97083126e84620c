//! Registration's mails, which waited for a mail server when the release made its backup.

use std::collections::BTreeSet;

use super::stored::{ReleasedDatabase, assert_all_was_read, secrets};
use crate::support::{assert_holds, browser::APPLICANT, installation::Installation};

/// Each topic as it is stored, the start of its address, and words of its mail.
const LETTERS: [(&str, &str, &str); 11] = [
    ("apply", "apply", "申し込みを続けて"),
    ("received", "received", "受け付けました"),
    ("declined", "declined", "管轄外です"),
    ("link", "link", "通報するためのリンク"),
    ("confirm", "confirm", "メールの確認"),
    ("new_address", "new-address", "新しいメールアドレス"),
    ("changed", "changed", "内容が変わりました"),
    ("suspended", "resumed", "利用を止めました"),
    ("resumed", "resumed", "また使える"),
    ("left", "left", "登録をやめました"),
    ("waiting", "waiting", "新しい申請"),
];

#[tokio::test]
async fn every_registration_mail_that_the_release_queued_is_sent_and_its_link_works() {
    let mut site = Installation::stopped().await;
    let mut database = ReleasedDatabase::install(&site, "east", "caller").await;
    let letters = database.letters().await;
    database.close().await;
    let topics: BTreeSet<_> = letters.iter().map(|letter| letter["topic"].as_str().unwrap()).collect();
    assert_eq!(topics, LETTERS.map(|(topic, ..)| topic).into());

    site.start(&["east/caller"]).await;
    for (_, name, words) in LETTERS {
        site.mail_to(&format!("{name}@example.com"), words).await;
    }
    assert_all_was_read(&site, "east/caller");

    let mut citizen = site.browser("tokyo");
    assert_eq!(citizen.open(&site.mailed_link("link@example.com", "/u/").await).await.status, 200);
    for (address, path, fields) in [
        ("apply@example.com", "/register/", &APPLICANT[..]),
        ("confirm@example.com", "/confirm/", &[]),
        ("new-address@example.com", "/confirm/", &[]),
    ] {
        let link = site.mailed_link(address, path).await;
        assert_eq!(citizen.open(&link).await.submit(fields).await.status, 200, "{address}");
    }
    site.mail_to("apply@example.com", "受け付けました").await;
    let profile = format!("{}/profile", secrets()["links"]["changed"].as_str().unwrap());
    assert_holds(&citizen.open(&profile).await.page, &["new-address@example.com"]);
}
