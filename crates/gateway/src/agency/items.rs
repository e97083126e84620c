//! The guideline's 15 items, in the datum and notation that an organisation has asked for.

use net119_protocol::Time;
use net119_server::wgs84_to_tokyo;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::{
    notification::{Date, Notification, Point, Trigger},
    settings::Agency,
};
use crate::sip::value::as_dialled;

/// More would not fit a sheet. A map and a post have them all.
const POINTS_IN_WORDS: usize = 10;
const LONGEST_TEXT: usize = 100;
const COMPASS: [&str; 8] = ["北", "北東", "東", "南東", "南", "南西", "西", "北西"];

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Datum {
    #[default]
    Wgs84,
    /// The same as WGS 84, to far less than a vehicle's own error.
    Jgd2011,
    Tokyo,
}

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Notation {
    #[default]
    Degrees,
    /// Degrees, minutes and seconds.
    Dms,
}

pub struct Items<'a> {
    pub notification: &'a Notification,
    pub received_at: Time,
    pub cause: Option<&'a str>,
    pub agency: &'a Agency,
    pub form: (Datum, Notation),
}

fn sexagesimal(degrees: f64, [ahead, behind]: [char; 2]) -> String {
    let hundredths = (degrees.abs() * 360_000.0).round() as u64;
    let (minutes, seconds) = (hundredths / 6000, hundredths % 6000);
    let side = if degrees < 0.0 { behind } else { ahead };
    format!("{side}{}°{:02}'{:02}.{:02}\"", minutes / 60, minutes % 60, seconds / 100, seconds % 100)
}

impl Items<'_> {
    fn coordinates(&self, point: &Point) -> [Value; 2] {
        let given = (point.latitude.0, point.longitude.0);
        let (latitude, longitude) =
            if self.form.0 == Datum::Tokyo { wgs84_to_tokyo(given.0, given.1) } else { given };
        [(latitude, ['N', 'S']), (longitude, ['E', 'W'])].map(|(degrees, sides)| match self.form.1 {
            Notation::Degrees => json!((degrees * 1e6).round() / 1e6),
            Notation::Dms => json!(sexagesimal(degrees, sides)),
        })
    }

    fn heading(&self) -> Option<f64> {
        self.notification
            .heading
            .or(self.notification.position.and_then(|point| point.heading))
            .map(|heading| heading.0)
    }

    /// For a program. What is not known is null.
    pub fn to_json(&self) -> Value {
        let told = self.notification;
        let point = |point: &Point| {
            let [latitude, longitude] = self.coordinates(point);
            json!({ "latitude": latitude, "longitude": longitude, "accuracy": point.accuracy, "heading": point.heading })
        };
        let position = told.position.map(|point| self.coordinates(&point));
        json!({
            "trigger": told.trigger,
            "position": position.map(|[latitude, longitude]| json!({ "latitude": latitude, "longitude": longitude })),
            "accuracy": told.position.and_then(|point| point.accuracy),
            "heading": self.heading(),
            "track": told.track.iter().flatten().map(point).collect::<Value>(),
            "vehicle_type": told.vehicle_type,
            "chassis_number": told.chassis_number,
            "fuel": told.fuel,
            "time": told.time.unwrap_or(Date(self.received_at)),
            "callback_number": told.callback_number,
            "holder_name": told.holder_name,
            "registration_number": told.registration_number,
            "agency_id": self.agency.id,
            "agency_number": self.agency.number,
            "cause": self.cause,
        })
    }

    /// For a person, as labels with values.
    pub fn rows(&self) -> [(&'static str, String); 15] {
        let told = self.notification;
        let place = |point: &Point| {
            self.coordinates(point)
                .map(|part| {
                    part.as_f64().map_or_else(
                        || part.as_str().unwrap_or_default().into(),
                        |degrees| format!("{degrees:.6}"),
                    )
                })
                .join(", ")
        };
        let datum = match self.form.0 {
            Datum::Wgs84 => "世界測地系 WGS84",
            Datum::Jgd2011 => "世界測地系 JGD2011",
            Datum::Tokyo => "日本測地系",
        };
        let metres = |point: &Point| point.accuracy.map(|metres| format!("±{:.0} m", metres.0));
        let direction =
            |degrees: f64| format!("{} {degrees:.0}°", COMPASS[(degrees / 45.0).round() as usize % 8]);
        let track = told.track.as_deref().filter(|track| !track.is_empty()).map(|track| {
            let lines = track[track.len().saturating_sub(POINTS_IN_WORDS)..].iter().map(|point| {
                let parts =
                    [Some(place(point)), metres(point), point.heading.map(|heading| direction(heading.0))];
                parts.into_iter().flatten().collect::<Vec<_>>().join(" ")
            });
            lines.collect::<Vec<_>>().join("\n")
        });
        let text = |text: Option<&str>| {
            text.map(|text| text.replace(char::is_control, " ").chars().take(LONGEST_TEXT).collect())
        };
        let date = |time: Time| time.in_japan("%Y-%m-%d %H:%M:%S");
        [
            (
                "自動／手動通報",
                told.trigger.map(|trigger| {
                    if trigger == Trigger::Automatic { "自動通報" } else { "手動通報" }.into()
                }),
            ),
            ("緯度・経度", told.position.map(|point| format!("{}（{datum}）", place(&point)))),
            ("位置精度", told.position.as_ref().and_then(metres)),
            ("進行方向", self.heading().map(direction)),
            ("走行軌跡（古い順）", track),
            ("車両の種類", text(told.vehicle_type.as_deref())),
            ("車体番号", text(told.chassis_number.as_deref())),
            ("燃料種類", text(told.fuel.as_deref())),
            (
                "事故発生時刻",
                Some(told.time.map_or_else(|| date(self.received_at) + "（受信時刻）", |time| date(time.0))),
            ),
            ("呼び返し用電話番号", told.callback_number.as_ref().map(|number| as_dialled(&number.0))),
            ("契約者氏名", text(told.holder_name.as_deref())),
            ("登録ナンバー", text(told.registration_number.as_deref())),
            ("事業者 ID", Some(self.agency.id.clone())),
            ("発信元電話番号", Some(as_dialled(&self.agency.number.0))),
            ("通報要因", text(self.cause)),
        ]
        .map(|(label, value)| (label, value.unwrap_or_else(|| "不明".into())))
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn seconds_that_round_up_carry_into_the_minutes_and_degrees() {
        assert_eq!(
            [34.5, 34.999_999_9, -0.25].map(|degrees| super::sexagesimal(degrees, ['N', 'S'])),
            ["N34°30'00.00\"", "N35°00'00.00\"", "S0°15'00.00\""]
        );
    }
}
