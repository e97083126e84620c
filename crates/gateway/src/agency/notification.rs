//! What a vehicle, or its maker's service, posts.

use net119_protocol::{Fields, Time};
use net119_server::token_hash;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::plan::Number;

/// A number from `LEAST` to `MOST`.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "f64")]
pub struct Within<const LEAST: i32, const MOST: i32>(pub f64);

impl<const LEAST: i32, const MOST: i32> TryFrom<f64> for Within<LEAST, MOST> {
    type Error = String;

    fn try_from(number: f64) -> Result<Self, String> {
        let is_within = (f64::from(LEAST)..=f64::from(MOST)).contains(&number);
        is_within.then_some(Self(number)).ok_or_else(|| format!("must be from {LEAST} to {MOST}"))
    }
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Date(pub Time);

impl TryFrom<String> for Date {
    type Error = net119_protocol::InvalidValue;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        text.parse().map(Self)
    }
}

impl From<Date> for String {
    fn from(Date(time): Date) -> Self {
        time.in_japan("%Y-%m-%dT%H:%M:%S+09:00")
    }
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Trigger {
    Automatic,
    Manual,
}

/// In WGS 84.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Point {
    pub latitude: Within<-90, 90>,
    pub longitude: Within<-180, 180>,
    pub accuracy: Option<Within<0, 1_000_000>>,
    pub heading: Option<Within<0, 360>>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Notification {
    id: Option<String>,
    pub trigger: Option<Trigger>,
    pub position: Option<Point>,
    pub heading: Option<Within<0, 360>>,
    /// Oldest first.
    pub track: Option<Vec<Point>>,
    pub vehicle_type: Option<String>,
    pub chassis_number: Option<String>,
    pub registration_number: Option<String>,
    pub fuel: Option<String>,
    pub time: Option<Date>,
    pub callback_number: Option<Number>,
    pub holder_name: Option<String>,
}

/// The field, and what is wrong with it.
pub type Mistake = (String, String);

/// Null and an empty text both say that a detail is missing.
fn drop_missing(value: &mut Value) -> bool {
    match value {
        Value::Null => return false,
        Value::String(text) => return !text.trim().is_empty(),
        Value::Array(points) => points.retain_mut(drop_missing),
        Value::Object(fields) => fields.retain(|_, field| drop_missing(field)),
        _ => {}
    }
    true
}

/// A point that lacks a coordinate is a missing detail too. Gives the names of those that were dropped.
fn drop_half_points(fields: &mut Fields) -> Vec<String> {
    let is_half = |point: &Value| {
        point.is_object() && ["latitude", "longitude"].iter().any(|name| point.get(name).is_none())
    };
    let mut dropped = Vec::new();
    if fields.get("position").is_some_and(is_half) {
        fields.shift_remove("position");
        dropped.push("position".into());
    }
    if let Some(Value::Array(track)) = fields.get_mut("track") {
        dropped.extend(
            (0..track.len()).filter(|index| is_half(&track[*index])).map(|index| format!("track[{index}]")),
        );
        track.retain(|point| !is_half(point));
    }
    dropped
}

impl Notification {
    /// With the names of the fields that were left out.
    pub fn read(body: &[u8]) -> Result<(Self, Vec<String>), Mistake> {
        let fields =
            serde_json::from_slice::<Fields>(body.strip_prefix("\u{feff}".as_bytes()).unwrap_or(body));
        let mut value = Value::Object(
            fields.map_err(|cause| (String::new(), format!("must be one JSON object in UTF-8: {cause}")))?,
        );
        drop_missing(&mut value);
        let mut ignored = value.as_object_mut().map(drop_half_points).unwrap_or_default();
        let mut note = |path: serde_ignored::Path| ignored.push(path.to_string().replace(".?", ""));
        let notification: Self =
            serde_path_to_error::deserialize(serde_ignored::Deserializer::new(value, &mut note))
                .map_err(|error| (error.path().to_string(), error.inner().to_string()))?;
        if notification.position.is_none() && notification.callback_number.is_none() {
            return Err((
                "position".into(),
                "needs latitude and longitude, unless there is a callback_number".into(),
            ));
        }
        Ok((notification, ignored))
    }

    /// What a repeat has in common with it.
    pub fn key(&self, source: &str) -> String {
        let number = self.callback_number.as_ref().map(|number| &number.0);
        let vehicle = self.chassis_number.as_ref().or(number).or(self.registration_number.as_ref());
        let telling = match (&self.id, vehicle, self.time) {
            (Some(id), ..) => json!([source, id]),
            (None, Some(vehicle), Some(time)) => json!([source, vehicle, time]),
            _ => json!([source, self]),
        };
        format!("notification {}", token_hash(&telling.to_string()))
    }

    /// Without a time, a second press of the button looks just like the first.
    pub fn is_of_the_same_time(&self, other: &Self) -> bool {
        self.time.is_some() && self.time == other.time
    }

    /// A repeat may know more, or better.
    pub fn updated_by(&self, newer: Self) -> Self {
        let older = self.clone();
        Self {
            id: newer.id.or(older.id),
            trigger: newer.trigger.or(older.trigger),
            position: newer.position.or(older.position),
            heading: newer.heading.or(older.heading),
            track: newer.track.or(older.track),
            vehicle_type: newer.vehicle_type.or(older.vehicle_type),
            chassis_number: newer.chassis_number.or(older.chassis_number),
            registration_number: newer.registration_number.or(older.registration_number),
            fuel: newer.fuel.or(older.fuel),
            time: newer.time.or(older.time),
            callback_number: newer.callback_number.or(older.callback_number),
            holder_name: newer.holder_name.or(older.holder_name),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn missing_details_never_block_a_notification_and_a_wrong_one_is_named() {
        for (body, ignored) in [
            (
                r#"{"callback_number":"０９０-0000-0001","position":{"latitude":null,"longitude":135},"fuel":""}"#,
                "position",
            ),
            (
                "\u{feff}{\"position\":{\"latitude\":34,\"longitude\":135},\"track\":[{}],\"time\":null}",
                "track[0]",
            ),
        ] {
            assert_eq!(Notification::read(body.as_bytes()).ok().unwrap().1, [ignored]);
        }
        let with = |field: &str| {
            Notification::read(format!(r#"{{"callback_number":"09000000001",{field}}}"#).as_bytes())
        };
        assert_eq!(with(r#""colour":"red""#).ok().unwrap().1, ["colour"]);
        for (field, named) in [
            (r#""position":{"latitude":135.5,"longitude":34.6}"#, "position.latitude"),
            (r#""position":"34.6,135.5""#, "position"),
            (r#""track":[{"latitude":34,"longitude":"east"}]"#, "track[0].longitude"),
            (r#""heading":361"#, "heading"),
            (r#""trigger":"airbag""#, "trigger"),
            (r#""time":"2026-01-19 09:00""#, "time"),
            (r#""callback_number":"119""#, "callback_number"),
            (r#""callback_number":null"#, "position"),
            (",", ""),
        ] {
            assert_eq!(with(field).err().unwrap().0, named);
        }
    }
}
