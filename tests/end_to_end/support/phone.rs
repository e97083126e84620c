//! A phone on interface (A), over HTTPS.

use image::{ExtendedColorType, codecs::jpeg::JpegEncoder};
use reqwest::{Method, RequestBuilder};
use serde_json::{Value, json};

use super::{installation::Installation, soon};

pub fn gps((latitude, longitude): (f64, f64)) -> Value {
    json!({ "provider": "gps", "latitude": latitude, "longitude": longitude, "accuracy": 10 })
}

pub fn jpeg_of(length: usize) -> Vec<u8> {
    let mut bytes = Vec::new();
    JpegEncoder::new(&mut bytes).encode(&[128; 64], 8, 8, ExtendedColorType::L8).unwrap();
    bytes.resize(length, 0);
    bytes
}

#[derive(Clone)]
pub struct Phone {
    pub url: String,
    pub http: reqwest::Client,
}

impl Installation {
    pub fn phone(&self, centre: &str) -> Phone {
        let token = self.text(&format!("/users/{centre}/url")).rsplit('/').next().unwrap();
        let origin = self.https(if centre == "tokyo" { "east/caller" } else { "west/caller" });
        Phone { url: format!("{origin}/u/{token}"), http: self.http() }
    }
}

/// The status and the body, which is a JSON string if it is not JSON.
pub async fn reply(request: RequestBuilder) -> (u16, Value) {
    let response = soon(request.send()).await.unwrap();
    let (status, text) = (response.status().as_u16(), response.text().await.unwrap());
    (status, serde_json::from_str(&text).unwrap_or(text.into()))
}

impl Phone {
    /// The same phone with another link.
    pub fn at(&self, url: impl Into<String>) -> Self {
        Self { url: url.into(), http: self.http.clone() }
    }

    pub fn get(&self, route: &str) -> RequestBuilder {
        self.http.get(format!("{}{route}", self.url))
    }

    pub fn post(&self, route: &str) -> RequestBuilder {
        self.http.post(format!("{}{route}", self.url))
    }

    async fn succeed(request: RequestBuilder) -> Value {
        let (status, body) = reply(request).await;
        assert_eq!(status, 200, "{body}");
        body
    }

    pub async fn call(&self, body: Value) -> Value {
        Self::succeed(self.post("/call").json(&body)).await
    }

    pub async fn cancel(&self) -> Value {
        Self::succeed(self.http.request(Method::DELETE, format!("{}/call", self.url))).await
    }

    pub async fn say(&self, body: &str) -> Value {
        Self::succeed(self.post("/messages").json(&json!({ "id": body, "body": body }))).await
    }

    pub async fn events(&self) -> Value {
        Self::succeed(self.get("/events")).await
    }

    /// Long-polls until the whole call is as wanted.
    pub async fn until(&self, is_wanted: impl Fn(&Value) -> bool) -> Value {
        soon(async {
            loop {
                let view = self.events().await;
                if is_wanted(&view) {
                    return view;
                }
                let last =
                    view["events"].as_array().unwrap().last().map_or(json!(0), |event| event["seq"].clone());
                Self::succeed(self.get(&format!("/events?after={last}"))).await;
            }
        })
        .await
    }

    pub async fn until_state(&self, state: &str) -> Value {
        self.until(|view| view["state"] == state).await
    }
}

/// Each chat event as `from: body`.
pub fn chat(view: &Value) -> Vec<String> {
    let messages = view["events"].as_array().unwrap().iter().filter(|event| event["type"] == "message");
    messages
        .map(|event| format!("{}: {}", event["from"].as_str().unwrap(), event["body"].as_str().unwrap()))
        .collect()
}
