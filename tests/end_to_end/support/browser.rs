//! A browser without scripts, for registration's forms.

use std::fs;

use mail_parser::MessageParser;
use net119_registration::one_time_code;
use net119_server::now;
use reqwest::RequestBuilder;

use super::{eventually, installation::Installation, soon};

pub const PASSWORD: &str = "an invented password";

/// Who applies in these tests. Their saved place is Osaka Castle.
pub const APPLICANT: [(&str, &str); 12] = [
    ("name", "見本 申子"),
    ("kana", "みほん しんこ"),
    ("sex", "female"),
    ("birthday", "昭和50年1月19日"),
    ("address", "東京都千代田区見本町3-1-9"),
    ("fax", "03-0000-0005"),
    ("latitude", "35.6941"),
    ("longitude", "139.7536"),
    ("place1-name", "大阪城"),
    ("place1-latitude", "34.6873"),
    ("place1-longitude", "135.5259"),
    ("language", "ja"),
];

#[derive(Clone)]
pub struct Browser {
    pub http: reqwest::Client,
    pub origin: String,
    pub cookie: String,
    pub status: u16,
    /// The path and the text of the page that is shown.
    pub path: String,
    pub page: String,
}

impl Browser {
    pub fn new(http: reqwest::Client, origin: &str) -> Self {
        Self {
            http,
            origin: origin.into(),
            cookie: String::new(),
            status: 0,
            path: String::new(),
            page: String::new(),
        }
    }

    fn url(&self, link: &str) -> String {
        if link.starts_with('/') { format!("{}{link}", self.origin) } else { link.into() }
    }

    async fn go(&mut self, mut request: RequestBuilder) -> &mut Self {
        loop {
            let response = soon(request.header("cookie", &self.cookie).send()).await.unwrap();
            let header = |name| response.headers().get(name).map(|value| value.to_str().unwrap().to_owned());
            if let Some(cookie) = header("set-cookie") {
                self.cookie = cookie.split(';').next().unwrap().into();
            }
            let Some(next) = header("location") else {
                (self.status, self.path) = (response.status().as_u16(), response.url().path().into());
                self.page = response.text().await.unwrap();
                return self;
            };
            request = self.http.get(self.url(&next));
        }
    }

    pub async fn open(&mut self, link: &str) -> &mut Self {
        self.go(self.http.get(self.url(link))).await
    }

    pub fn form(&self, path: &str, fields: &[(&str, &str)]) -> RequestBuilder {
        let mut encoder = reqwest::Url::parse("x:").unwrap();
        encoder.query_pairs_mut().extend_pairs(fields);
        let request =
            self.http.post(self.url(path)).header("content-type", "application/x-www-form-urlencoded");
        request.body(encoder.query().unwrap_or_default().to_owned())
    }

    /// Posts exactly these fields.
    pub async fn post(&mut self, path: &str, fields: &[(&str, &str)]) -> &mut Self {
        self.go(self.form(path, fields)).await
    }

    /// Sends the shown page's form, with its hidden fields.
    pub async fn submit(&mut self, fields: &[(&str, &str)]) -> &mut Self {
        let hidden = ["csrf", "revision", "seen"].map(|name| (name, self.hidden(name)));
        let all: Vec<_> =
            hidden.iter().map(|(name, value)| (*name, value.as_str())).chain(fields.to_vec()).collect();
        self.post(&self.path.clone(), &all).await
    }

    pub fn hidden(&self, name: &str) -> String {
        self.between(&format!("name=\"{name}\" value=\""), '"').unwrap_or_default()
    }

    pub fn between(&self, start: &str, end: char) -> Option<String> {
        Some(self.page.split_once(start)?.1.split(end).next()?.into())
    }

    pub async fn accept_invitation(&mut self, link: &str) {
        let secret = self.open(link).await.between("id=\"secret\">", '<').unwrap();
        let code = one_time_code(&secret.replace(' ', ""), now()).unwrap();
        self.submit(&[("password", PASSWORD), ("again", PASSWORD), ("code", &code)]).await;
        assert_eq!((self.status, self.path.as_str()), (200, "/staff"));
    }

    /// Opens the oldest application on the clerk's list.
    pub async fn review(&mut self) -> &mut Self {
        let uid = self
            .open("/staff")
            .await
            .between("href=\"/staff/applications/", '"')
            .expect("nobody has applied");
        self.open(&format!("/staff/applications/{uid}")).await
    }
}

impl Installation {
    pub fn browser(&self, centre: &str) -> Browser {
        Browser::new(self.http(), self.text(&format!("/centres/{centre}/office")).trim_end_matches("/staff"))
    }

    /// The demo's clerk, logged in.
    pub async fn clerk(&self, centre: &str) -> Browser {
        let login = |part| self.text(&format!("/centres/{centre}/staff/{part}"));
        let (mut browser, code) = (self.browser(centre), one_time_code(login("secret"), now()).unwrap());
        browser.open("/staff").await;
        browser.submit(&[("name", login("name")), ("password", login("password")), ("code", &code)]).await;
        assert_eq!((browser.status, browser.path.as_str()), (200, "/staff"));
        browser
    }

    /// The subject and body of each mail to this address, oldest first.
    pub fn mails_to(&self, address: &str) -> Vec<String> {
        let mut files: Vec<_> =
            fs::read_dir(self.text("/mail")).unwrap().map(|entry| entry.unwrap().path()).collect();
        files.retain(|file| file.extension().is_some_and(|ending| ending == "eml"));
        files.sort();
        let read = |file| {
            let bytes = fs::read(file).unwrap();
            let mail = MessageParser::default().parse(&bytes).unwrap();
            (mail.to()?.first()?.address()? == address)
                .then(|| format!("{}\n{}", mail.subject().unwrap(), mail.body_text(0).unwrap()))
        };
        files.iter().filter_map(read).collect()
    }

    pub async fn mail_to(&self, address: &str, words: &str) -> String {
        eventually(|| self.mails_to(address).into_iter().rfind(|mail| mail.contains(words))).await
    }

    pub async fn mailed_link(&self, address: &str, path: &str) -> String {
        self.mail_to(address, path).await.split_whitespace().find(|word| word.contains(path)).unwrap().into()
    }

    pub async fn apply(&self, citizen: &mut Browser, centre: &str, address: &str) {
        citizen.open("/register").await.submit(&[("centre", centre), ("email", address)]).await;
        citizen.open(&self.mailed_link(address, "/register/").await).await.submit(&APPLICANT).await;
        assert_eq!(citizen.status, 200, "{}", citizen.page);
    }
}
