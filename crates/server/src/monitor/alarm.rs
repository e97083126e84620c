//! Alarms: the kinds that there are, and the event that raises one.

use std::{fmt::Display, time::Duration};

const HOUR: Duration = Duration::from_secs(60 * 60);

/// Something that has happened and needs a person.
///
/// Call logic gives it to [`Step::raise`](crate::Step::raise), a web handler may put it among its response's
/// extensions, and all other code gives it to [`Monitor::raise`](crate::Monitor::raise). None of its texts may
/// hold personal data, since they go to logs, mail and webhooks.
#[derive(Debug, Clone)]
pub struct Alarm {
    pub kind: Kind,
    /// What it is about, such as a centre. It becomes a metric's label, so it has few possible values.
    pub subject: String,
    pub detail: String,
    /// The underlying error. It goes to the diagnostic log only, since it may quote a peer.
    pub(super) cause: Option<String>,
}

impl Alarm {
    pub fn new(kind: Kind, subject: impl Display, detail: impl Display) -> Self {
        Self { kind, subject: subject.to_string(), detail: detail.to_string(), cause: None }
    }

    /// An alarm of the kind `fault`, for a failure that has no kind of its own.
    pub fn fault(what: &'static str) -> Self {
        Self::new(Kind::Fault, what, "the diagnostic log has the details")
    }

    /// Adds the underlying error, or whatever else helps the reader of the log.
    #[must_use]
    pub fn caused_by(self, cause: impl Display) -> Self {
        Self { cause: Some(cause.to_string()), ..self }
    }
}

/// What an alarm is about. Its name is public: operators' alert rules and webhooks match on it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    NoTerminal,
    Unattended,
    MissedCall,
    CallCutOff,
    ContactLost,
    PeerRefused,
    PeerDown,
    Database,
    Broker,
    Takeover,
    NoStandby,
    Mail,
    Certificate,
    NoAreas,
    Reload,
    Retention,
    Backup,
    Webhook,
    HandOver,
    Fault,
    Test,
}

impl Kind {
    /// The name in metrics and webhooks, and what to do about it.
    pub(crate) fn words(self) -> (&'static str, &'static str) {
        match self {
            Self::NoTerminal => ("no_terminal", "No call can ring there. Have the centre open its console."),
            Self::Unattended => ("unattended", "Someone may be hurt. Call the agency's operators now."),
            Self::MissedCall => {
                ("missed_call", "Someone may still need help. Have the centre call back now.")
            }
            Self::CallCutOff => {
                ("call_cut_off", "Someone may still need help. Have the centre call back now.")
            }
            Self::ContactLost => {
                ("contact_lost", "A citizen is writing, and nobody may be reading. Telephone the centre now.")
            }
            Self::PeerRefused => (
                "peer_refused",
                "Its calls may not be arriving. Compare the directory with that provider's own entry.",
            ),
            Self::PeerDown => {
                ("peer_down", "Run `net119 check`, and call the other provider if the host is theirs.")
            }
            Self::Database => (
                "database",
                "Calls go on from memory. Mend the database or its disk, and do not restart the server.",
            ),
            Self::Broker => {
                ("broker", "No message reaches this server. Start the broker, or run `net119 check`.")
            }
            Self::Takeover => ("takeover", "Calls have gone on. Find out what became of the other server."),
            Self::NoStandby => ("no_standby", "Calls go on, but nothing could take over. Start the standby."),
            Self::Mail => ("mail", "Callbacks do not arrive. Run `net119 check`."),
            Self::Certificate => ("certificate", "Renew it, and reload the server."),
            Self::NoAreas => ("no_areas", "Run `net119 areas import`, and reload the server."),
            Self::Reload => ("reload", "Mend the file, and reload again before the next restart."),
            Self::Retention => {
                ("retention", "Personal data is outliving its period. Check the disk and its permissions.")
            }
            Self::Backup => ("backup", "Read `journalctl -u net119-backup`, or run `net119 backup`."),
            Self::Webhook => ("webhook", "Check monitor.webhook and its receiver."),
            Self::HandOver => ("hand_over", "A call's message needed another try. Run `net119 check`."),
            Self::Fault => ("fault", "Read the server's log around that time."),
            Self::Test => ("test", "Nothing is wrong."),
        }
    }

    /// Whether each occurrence is another person who needs help, and so gets a notice of its own.
    pub(super) fn is_told_each_time(self) -> bool {
        matches!(self, Self::Unattended | Self::MissedCall | Self::CallCutOff | Self::ContactLost)
    }

    pub(super) fn reminder(self) -> Duration {
        if matches!(self, Self::Certificate | Self::NoAreas | Self::Reload | Self::Retention | Self::Backup) {
            HOUR * 24
        } else {
            HOUR
        }
    }
}
