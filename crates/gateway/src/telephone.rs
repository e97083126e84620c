//! Who is calling, what they dialled, and whether they can be called back.

use net119_protocol::Service;
use net119_server::hex;
use serde::{Deserialize, Serialize};

use crate::{
    plan::Carrier,
    sip::{Message, value},
};

/// RFC 7434 allows this much after the protocol discriminator.
const LONGEST_USER_TO_USER: usize = 128;
const IA5_TEXT: &str = "04";

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Sought {
    Fire,
    Ambulance,
    Police,
    Marine,
    Any,
}

/// What the caller dialled.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Dialled {
    pub sought: Sought,
    /// `false` after 184, and `true` after 186.
    pub shows_number: Option<bool>,
}

impl Dialled {
    pub fn of_digits(digits: &str) -> Option<Self> {
        let (prefix, number) = digits.split_at_checked(digits.len().checked_sub(3)?)?;
        let shows_number = match prefix {
            "" => None,
            "184" | "186" => Some(prefix == "186"),
            _ => return None,
        };
        let sought = [Sought::Fire, Sought::Police, Sought::Marine]
            .into_iter()
            .find(|sought| sought.number() == number)?;
        Some(Self { sought, shows_number })
    }

    /// A kind of `sos` that we do not know is still an emergency (RFC 5031 §4.2).
    pub fn of_urn(urn: &str) -> Option<Self> {
        let urn = urn.to_ascii_lowercase();
        let labels = value::bare(urn.trim_start_matches("urn:").strip_prefix("service:")?);
        let sought = match labels.split(['.', ':']).collect::<Vec<_>>()[..] {
            ["sos", "country-specific", "jp", digits] if Self::of_digits(digits).is_some() => {
                return Self::of_digits(digits);
            }
            ["sos", "fire", ..] => Sought::Fire,
            ["sos", "ambulance", ..] | ["ambulance"] => Sought::Ambulance,
            ["sos", "police", ..] => Sought::Police,
            ["sos", "marine", ..] => Sought::Marine,
            ["sos", ..] => Sought::Any,
            _ => return None,
        };
        Some(Self { sought, shows_number: None })
    }
}

impl Sought {
    pub fn number(self) -> &'static str {
        match self {
            Self::Police => "110",
            Self::Marine => "118",
            Self::Fire | Self::Ambulance | Self::Any => "119",
        }
    }

    /// JJ-90.28 §3.1 has only these three.
    pub fn urn(self) -> &'static str {
        match self {
            Self::Police => "urn:service:sos.police",
            Self::Marine => "urn:service:sos.marine",
            Self::Fire | Self::Ambulance | Self::Any => "urn:service:sos.fire",
        }
    }

    pub fn service(self) -> Service {
        match self {
            Self::Fire => Service::Fire,
            Self::Ambulance => Service::Ambulance,
            Self::Police | Self::Marine | Self::Any => Service::Unknown,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Standing {
    Number,
    Withheld,
    /// A roamer whose own network is down, so that no call can reach them.
    EmergencyOnly,
    Anonymous,
}

/// The extra field `X-Telephone`.
#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub struct Telephone {
    pub carrier: String,
    pub sought: Sought,
    pub standing: Standing,
    pub number: Option<String>,
    pub imsi: Option<String>,
    pub imei: Option<String>,
    pub cell: Option<String>,
    /// What a centre on another network has said of the caller.
    pub handed_over: Option<String>,
}

impl Telephone {
    pub fn of(invite: &Message, dialled: Dialled, carrier: &Carrier) -> Self {
        let contact = invite.list("Contact").next().unwrap_or_default();
        let imsi = value::user(value::uri(contact)).filter(|user| value::is_digits(user, 14..=15));
        let number =
            invite.list("P-Asserted-Identity").chain(invite.header("From")).find_map(value::number_in);
        let asks_privacy = invite
            .list("Privacy")
            .flat_map(|all| value::split(all, ';'))
            .any(|kind| kind.eq_ignore_ascii_case("id"));
        let standing = match (&number, dialled.shows_number) {
            (_, Some(false)) => Standing::Withheld,
            (None, _) => Standing::Anonymous,
            (Some(_), None) if asks_privacy => Standing::Withheld,
            // 186 works only where callbacks do.
            (Some(_), None) if imsi.is_some() || carrier.emergency_only => Standing::EmergencyOnly,
            (Some(_), _) => Standing::Number,
        };
        let shown = |text: Option<&str>| text.filter(|_| standing != Standing::Withheld).map(clipped);
        let instance = value::parameter(contact, "+sip.instance").map(value::uri);
        let cell = |access| {
            ["utran-cell-id-3gpp", "operator-specific-GI"]
                .into_iter()
                .find_map(|name| value::parameter(access, name))
        };
        Self {
            carrier: carrier.name.clone(),
            sought: dialled.sought,
            standing,
            number: shown(number.as_deref()),
            imsi: shown(imsi),
            imei: shown(instance.and_then(|urn| urn.strip_prefix("urn:gsma:imei:"))),
            cell: invite.list("P-Access-Network-Info").find_map(cell).map(clipped),
            handed_over: invite
                .header("User-to-User")
                .map(|data| clipped(&as_text(value::bare(data).trim_matches('"')))),
        }
    }

    pub fn callback_number(&self) -> Option<&str> {
        self.number.as_deref().filter(|_| self.standing == Standing::Number)
    }

    /// The header's value (RFC 7434). No public standard says what is in it, so it is plain text.
    pub fn user_to_user(&self, referrer: &str) -> String {
        let callback = if self.callback_number().is_some() { "yes" } else { "no" };
        let facts = [
            ("tel", self.number.as_deref()),
            ("callback", Some(callback)),
            ("imsi", self.imsi.as_deref()),
            ("from", Some(referrer)),
            ("cell", self.cell.as_deref()),
        ];
        let mut text = String::new();
        for fact in facts.into_iter().filter_map(|(name, fact)| Some(format!("{name}={};", fact?))) {
            if fact.is_ascii() && text.len() + fact.len() <= LONGEST_USER_TO_USER {
                text += &fact;
            }
        }
        format!("{IA5_TEXT}{};encoding=hex;purpose=isdn-uui;content=isdn-uui", hex(text.as_bytes()))
    }
}

fn clipped(text: &str) -> String {
    text.chars().take(300).collect()
}

/// What is not text is shown as it came.
fn as_text(data: &str) -> String {
    let letter = |pair| {
        u8::from_str_radix(str::from_utf8(pair).ok()?, 16).ok().filter(|byte| (b' '..=b'~').contains(byte))
    };
    let text = data
        .strip_prefix(IA5_TEXT)
        .and_then(|digits| digits.as_bytes().chunks(2).map(|pair| letter(pair).map(char::from)).collect());
    text.unwrap_or_else(|| data.into())
}
