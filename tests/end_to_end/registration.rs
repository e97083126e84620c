//! What registration's pages must refuse, and what they must record.

use futures_util::future::join_all;
use net119_store::Store;
use serde_json::json;

use crate::support::{assert_holds, browser::APPLICANT, installation::Installation, phone::reply, talking};

/// Oldest first, each as `actor action`.
async fn trail(site: &Installation, centre: &str, uid: &str) -> Vec<String> {
    let store = Store::open_as_is(&site.path("west/caller/caller.db")).await.unwrap();
    let entries = store.audit_trail(centre, Some(uid), None, 100).await.unwrap();
    entries.iter().rev().map(|entry| format!("{} {}", entry.actor, entry.action)).collect()
}

#[tokio::test]
async fn clerk_can_neither_see_nor_change_another_centres_people_on_the_same_caller() {
    let site = Installation::demo().await;
    site.apply(&mut site.browser("sakai"), "sakai", "new@example.jp").await;
    let (mut osaka, mut sakai) = (site.clerk("osaka").await, site.clerk("sakai").await);
    let application = sakai.review().await.path.clone();
    let (csrf, revision) = (osaka.hidden("csrf"), sakai.hidden("revision"));
    let fields = [
        &APPLICANT[..],
        &[("csrf", &csrf), ("revision", &revision), ("decision", "approve"), ("action", "suspend")],
    ]
    .concat();
    for path in [&application, "/staff/registrants/sakai01", "/staff/registrants/sakai01/edit"] {
        assert_eq!(sakai.open(path).await.status, 200);
        assert_eq!(
            [osaka.open(path).await.status, osaka.post(path, &fields).await.status],
            [404; 2],
            "{path}"
        );
    }
    assert_eq!(osaka.open("/staff/registrants/sakai01/sheet").await.status, 404);
    let found = osaka.open("/staff/registrants").await.submit(&[("text", "みほん")]).await;
    assert!(found.page.contains("見本 大介") && !found.page.contains("さかえ"));
    assert!(!osaka.open("/staff").await.page.contains("申子"));
    assert!(!osaka.open("/staff/audit?uid=sakai01").await.page.contains("sakai-clerk"));
    assert_eq!(reply(site.phone("sakai").get("")).await.0, 200);
}

#[tokio::test]
async fn staff_pages_need_a_login_and_a_form_from_our_own_page_and_a_removed_account_is_out_at_once() {
    let site = Installation::demo().await;
    let (mut clerk, mut stranger, person) =
        (site.clerk("osaka").await, site.browser("osaka"), "/staff/registrants/osaka01");
    for path in
        ["/staff/registrants", person, "/staff/registrants/osaka01/sheet", "/staff/audit", "/staff/new"]
    {
        assert_eq!(stranger.open(path).await.path, "/staff/login");
    }
    let (csrf, revision) = (clerk.open(person).await.hidden("csrf"), clerk.hidden("revision"));
    let suspend = |csrf| [("csrf", csrf), ("revision", revision.as_str()), ("action", "suspend")];
    let strangers_csrf = stranger.hidden("csrf");
    assert_eq!(stranger.post(person, &suspend(&strangers_csrf)).await.status, 403);
    for forged in ["", &strangers_csrf] {
        assert_eq!(clerk.post(person, &suspend(forged)).await.status, 403);
    }
    let foreign = clerk
        .form(person, &suspend(&csrf))
        .header("cookie", &clerk.cookie)
        .header("sec-fetch-site", "same-site");
    assert_eq!(reply(foreign).await.0, 403);
    assert_eq!(reply(site.phone("osaka").get("")).await.0, 200);
    assert_eq!(clerk.post(person, &suspend(&csrf)).await.status, 200);
    assert_eq!(reply(site.phone("osaka").post("/call")).await.1["error"], "revoked_link");

    site.succeed("staff remove --config west/caller.toml osaka-clerk");
    assert_eq!(clerk.open(person).await.path, "/staff/login");
    assert_eq!(site.succeed("staff list --config west/caller.toml"), "sakai\tsakai-clerk\tactive\n");
}

#[tokio::test]
async fn every_view_and_change_of_a_person_is_in_the_audit_trail() {
    let site = Installation::demo().await;
    let (mut citizen, mut clerk) = (site.browser("osaka"), site.clerk("osaka").await);
    site.apply(&mut citizen, "osaka", "new@example.jp").await;
    clerk.review().await.submit(&[&APPLICANT[..], &[("decision", "approve")]].concat()).await;
    let (person, link) = (clerk.path.clone(), site.mailed_link("new@example.jp", "/u/").await);
    clerk.open(&format!("{person}/sheet")).await;
    clerk.open("/staff/registrants").await;
    let corrected = [&APPLICANT[..], &[("email", "new@example.jp"), ("tel", "090-0000-0001")]].concat();
    citizen.open(&format!("{link}/profile")).await.submit(&corrected).await;
    site.succeed("users export --config west/caller.toml --centre osaka list.xlsx");
    citizen.open(&format!("{link}/leave")).await.submit(&[]).await;
    let expected = "(citizen) apply, osaka-clerk list, osaka-clerk view, osaka-clerk approve, osaka-clerk view, osaka-clerk print, \
        osaka-clerk list, (citizen) view, (citizen) edit, (command) export, (citizen) leave";
    assert_eq!(trail(&site, "osaka", person.rsplit('/').next().unwrap()).await.join(", "), expected);
    assert_eq!(citizen.open(&link).await.status, 403);
}

#[tokio::test]
async fn flood_of_the_public_form_is_refused_and_the_same_address_can_still_call() {
    let site = Installation::demo().await;
    let citizen = site.browser("tokyo");
    let apply = |number: usize| {
        reply(citizen.form("/register", &[("centre", "tokyo"), ("email", &format!("{number}@example.jp"))]))
    };
    let mut statuses = Vec::new();
    for batch in 0..10 {
        statuses.extend(
            join_all((0..20).map(|number| apply(batch * 20 + number))).await.iter().map(|reply| reply.0),
        );
    }
    let count = |wanted| statuses.iter().filter(|status| **status == wanted).count();
    assert_eq!((count(200), count(429)), (30, 170));
    let (phone, mut osaka) = talking(&site).await;
    phone.say("届きますか").await;
    assert_eq!(osaka.next("MESSAGE").await["Body"], "届きますか");
    assert_holds(&site.metrics("tokyo").await, &["net119_registration_refusals_total 170"]);
}

#[tokio::test]
async fn imported_registrant_is_mailed_a_link_that_calls_and_an_export_comes_back_unchanged() {
    let site = Installation::demo().await;
    let (header, row) = (
        "氏名;フリガナ;性別;生年月日;住所;緯度;経度;FAX;メール\r\n",
        "見本 表;ﾐﾎﾝ ﾋｮｳ;男;S45.4.1;見本町1;35.6941;139.7536;300000009;",
    );
    let import = |file: &str| {
        site.run(&format!("users import --config east/caller.toml --centre tokyo --send-links {file}"))
    };
    let table = format!("{header}{row}a@example.jp\r\n");
    site.write("bad.csv", format!("{table}{}b@\r\n", row.replace("S45.4.1", "S45.13.1")));
    let (is_imported, said) = import("bad.csv");
    assert!(!is_imported);
    assert_holds(&said, &["nothing was imported", "3, column D (生年月日)", "3, column I (メール)"]);

    site.write("good.csv", encoding_rs::SHIFT_JIS.encode(&table).0);
    let line: serde_json::Value = serde_json::from_str(&site.succeed("users check good.csv")).unwrap();
    assert_eq!(line["personal-information"]["fax"], "0300000009");
    assert_holds(&import("good.csv").1, &["1 added, 0 changed, 0 unchanged, 1 links"]);
    let phone = site.phone("tokyo").at(site.mailed_link("a@example.jp", "/u/").await);
    let mut tokyo = site.terminal("tokyo").await;
    phone.call(json!({ "service": "ambulance" })).await;
    assert_eq!(tokyo.next("INVITE").await["Caller"]["personal-information"], line["personal-information"]);
    for file in ["all.csv", "all.xlsx"] {
        site.succeed(&format!("users export --config east/caller.toml --centre tokyo {file}"));
        assert_eq!(import(file), (true, "0 added, 0 changed, 2 unchanged, 0 links to be mailed\n".into()));
    }
}
