//! The story of one run, for whoever has to find out why it failed.

use std::fmt::Arguments;

use net119_caller::logic::View;
use net119_protocol::Message;

use super::{START, World, cast::Citizen, wire::kind_of};

impl World {
    pub fn trace(&self, what: Arguments) {
        if self.is_traced {
            println!("{:9.3} {what}", (self.now.millis() - START.millis()) as f64 / 1000.0);
        }
    }

    pub(super) fn trace_message(&self, what: Arguments, text: &str) {
        if !self.is_traced {
            return;
        }
        let message: Message = text.parse().unwrap();
        let mut line = kind_of(&message);
        for (name, value) in message.fields() {
            if ["CSeq", "Call-ID", "Session-ID", "Body"].contains(&name.as_str()) || name.starts_with("X-") {
                line += &format!(" {name}={value}");
            }
        }
        self.trace(format_args!("{what} {line}"));
    }

    pub fn trace_view(&self, citizen: Citizen, view: &View) {
        if !self.is_traced {
            return;
        }
        for event in &view.events {
            let what = serde_json::to_string(&event.what).unwrap();
            self.trace(format_args!("citizen {} sees {} {what} in {}", citizen.number, event.seq, view.call));
        }
    }
}
