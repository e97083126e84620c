//! A server's metrics. No label holds anything about a person or a call.

use prometheus::{
    GaugeVec, Histogram, HistogramOpts, IntCounter, IntCounterVec, IntGauge, IntGaugeVec, Opts, Registry,
    Result, TextEncoder, core::Collector, exponential_buckets,
};

use super::board::{Entry, State};

pub struct Metrics {
    registry: Registry,
    alarms: IntGaugeVec,
    pub(crate) calls: IntCounterVec,
    pub(crate) calls_in_progress: IntGauge,
    pub(crate) serving: IntGauge,
    pub(crate) commit_seconds: Histogram,
    pub(crate) certificate_expiry: IntGaugeVec,
    pub(crate) mails: IntCounterVec,
    pub messages: IntCounterVec,
    pub abroad: IntCounterVec,
    pub ping_seconds: GaugeVec,
    pub terminals: IntGaugeVec,
    pub letters_waiting: IntGauge,
    pub registration_refusals: IntCounter,
}

impl Metrics {
    pub(super) fn new(role: &str) -> Result<Self> {
        let registry = Registry::new_custom(Some("net119".into()), None)?;
        fn add<C: Collector + Clone + 'static>(registry: &Registry, collector: Result<C>) -> Result<C> {
            collector.and_then(|collector| registry.register(Box::new(collector.clone())).map(|()| collector))
        }
        let counters = |name, help, labels| add(&registry, IntCounterVec::new(Opts::new(name, help), labels));
        let gauges = |name, help, labels| add(&registry, IntGaugeVec::new(Opts::new(name, help), labels));
        let commits =
            HistogramOpts::new("commit_seconds", "How long a group of writes takes to reach the disk");
        let pings = Opts::new("ping_seconds", "The round trip of the last ping that was answered");
        gauges("build_info", "The role and release", &["role", "version"])?
            .with_label_values(&[role, env!("CARGO_PKG_VERSION")])
            .set(1);
        let metrics = Self {
            alarms: gauges("alarm", "1 while an alarm stands", &["kind", "subject"])?,
            calls: counters(
                "calls_total",
                "Calls that have reached each state, without practice",
                &["state"],
            )?,
            calls_in_progress: add(&registry, IntGauge::new("calls_in_progress", "Without practice calls"))?,
            serving: add(&registry, IntGauge::new("serving", "1 if it takes messages, and 0 in a standby"))?,
            commit_seconds: add(
                &registry,
                Histogram::with_opts(commits.buckets(exponential_buckets(0.0005, 4.0, 8)?)),
            )?,
            certificate_expiry: gauges(
                "certificate_expiry_timestamp_seconds",
                "When a certificate runs out",
                &["port"],
            )?,
            mails: counters("mails_total", "Tries at sending a mail", &["result"])?,
            messages: counters(
                "messages_total",
                "STOMP messages, without a Caller's or Callee's pings",
                &["result"],
            )?,
            abroad: counters(
                "abroad_calls_total",
                "Calls that were refused as from abroad, or let through from an unknown country",
                &["result"],
            )?,
            ping_seconds: add(&registry, GaugeVec::new(pings, &["centre"]))?,
            terminals: gauges("terminals", "Connected terminals", &["centre"])?,
            letters_waiting: add(&registry, IntGauge::new("registration_mails_waiting", "Not yet sent"))?,
            registration_refusals: add(
                &registry,
                IntCounter::new("registration_refusals_total", "Over a rate limit"),
            )?,
            registry,
        };
        // A rule cannot see the first rise of a series that did not exist before it.
        for result in ["refused", "unknown_country"] {
            metrics.abroad.with_label_values(&[result]);
        }
        for (counters, labels) in [
            (&metrics.calls, ["ringing", "talking", "failed"]),
            (&metrics.mails, ["sent", "deferred", "refused"]),
            (&metrics.messages, ["received", "sent", "undelivered"]),
        ] {
            labels.iter().for_each(|label| counters.with_label_values(&[label]).reset());
        }
        Ok(metrics)
    }

    /// Counts one try at handing a message over.
    pub fn hand_over(&self, has_receipt: bool) {
        self.messages.with_label_values(&[if has_receipt { "sent" } else { "undelivered" }]).inc();
    }

    pub(super) fn encode(&self, entries: &[Entry]) -> Result<String> {
        self.alarms.reset();
        for Entry { kind, subject, state, .. } in entries {
            self.alarms.with_label_values(&[kind, subject.as_str()]).set((*state == State::Raised).into());
        }
        TextEncoder::new().encode_to_string(&self.registry.gather())
    }
}
