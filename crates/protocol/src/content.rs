//! What MESSAGE and NOTIFY carry (§7.5, §7.8).

use serde::Deserialize;
use serde_json::{Value, json};

use crate::{Fields, LiveLocation, Request, Status, json::fields_of};

pub(crate) const TEXT: &str = "text/plain";
pub(crate) const PHOTO: &str = "message/vnd.net119.uri.image";
pub(crate) const PHOTO_AS_TEXT: &str = "text/vnd.net119.uri.image";
pub(crate) const PRESENCE: &str = "message/vnd.net119.presence";
pub(crate) const LOCATION: &str = "message/vnd.net119.location";
pub(crate) const REFER_PROGRESS: &str = "message/vnd.net119.refer";

/// The standard gives a photo's Content-Type one first half in §5.11 and another in §7.5.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum PhotoType {
    #[default]
    Message,
    Text,
}

#[derive(Clone, PartialEq)]
#[cfg_attr(test, derive(Debug))]
#[non_exhaustive]
pub enum Content {
    Text { body: String, options: Vec<String> },
    Photo { url: String, sent_as: PhotoType },
    Presence { is_online: bool },
    Location(LiveLocation),
    ReferProgress(Status),
}

impl Content {
    /// Content-Type, Body and, where there are any, Options.
    pub fn fields(&self) -> Fields {
        let (content_type, body) = match self {
            Self::Text { body, .. } => (TEXT, json!(body)),
            Self::Photo { url, sent_as: PhotoType::Message } => (PHOTO, json!(url)),
            Self::Photo { url, sent_as: PhotoType::Text } => (PHOTO_AS_TEXT, json!(url)),
            Self::Presence { is_online } => (PRESENCE, json!(if *is_online { "online" } else { "offline" })),
            Self::Location(location) => (LOCATION, json!(location)),
            Self::ReferProgress(status) => (REFER_PROGRESS, json!(status)),
        };
        let mut fields = fields_of(json!({ "Content-Type": content_type, "Body": body }));
        if let Self::Text { options, .. } = self
            && !options.is_empty()
        {
            fields.insert("Options".into(), json!(options));
        }
        fields
    }
}

impl Request {
    /// `None` if the type is unknown or the body does not fit it.
    pub fn content(&self) -> Option<Content> {
        let content_type = self.text("Content-Type")?.split(';').next()?.trim().to_ascii_lowercase();
        let body = self.fields.get("Body")?;
        let photo = |sent_as| Some(Content::Photo { url: body.as_str()?.into(), sent_as });
        match content_type.as_str() {
            TEXT => {
                let options = self.fields.get("Options").and_then(Value::as_array).into_iter().flatten();
                let options = options.filter_map(Value::as_str).map(str::to_owned).collect();
                Some(Content::Text { body: body.as_str()?.into(), options })
            }
            PHOTO => photo(PhotoType::Message),
            PHOTO_AS_TEXT => photo(PhotoType::Text),
            PRESENCE => match body.as_str()? {
                "online" => Some(Content::Presence { is_online: true }),
                "offline" => Some(Content::Presence { is_online: false }),
                _ => None,
            },
            LOCATION => LiveLocation::deserialize(body).ok().map(Content::Location),
            REFER_PROGRESS => body.as_str()?.parse().ok().map(Content::ReferProgress),
            _ => None,
        }
    }
}

/// Turns `{漢字|かんじ}`, which a person can type, into the standard's ruby characters (§5.8).
pub fn with_ruby(text: &str) -> String {
    let mut pieces = text.split('{');
    let first = pieces.next().unwrap_or_default().to_owned();
    pieces.fold(first, |text, piece| {
        match piece.split_once('}').and_then(|(inside, after)| Some((inside.split_once('|')?, after))) {
            Some(((base, reading), after)) => format!("{text}\u{fff9}{base}\u{fffa}{reading}\u{fffb}{after}"),
            None => format!("{text}{{{piece}"),
        }
    })
}

/// The text for a screen that cannot show ruby (§5.8).
pub fn without_ruby(text: &str) -> String {
    let mut pieces = text.split('\u{fffa}');
    let first = pieces.next().unwrap_or_default();
    // A reading that is never closed is kept: dropping it could drop the rest of the message.
    let rest = pieces.map(|piece| piece.split_once('\u{fffb}').map_or(piece, |(_, after)| after));
    std::iter::once(first).chain(rest).collect::<String>().replace(['\u{fff9}', '\u{fffb}'], "")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn typed_ruby_is_marked_and_other_braces_stay() {
        assert_eq!(with_ruby("{血|ち}が {x} {"), "\u{fff9}血\u{fffa}ち\u{fffb}が {x} {");
    }

    #[test]
    fn ruby_is_removed_and_its_base_text_kept() {
        assert_eq!(without_ruby("\u{fff9}血\u{fffa}ち\u{fffb}が出ていますか"), "血が出ていますか");
        assert_eq!(without_ruby("\u{fff9}外\u{fffa}へ逃げて"), "外へ逃げて");
    }
}
