//! The yearly confirmation mail, and the deleting of what registration no longer needs.

use std::{convert::Infallible, sync::Arc, time::Duration};

use anyhow::Result;
use net119_protocol::Time;
use net119_server::{Kind, Monitor, days_before, now};
use net119_store::{Error, Expired, Filter};

use crate::{
    Office,
    batch::Actor,
    office::{FIRST_STEP_DAYS, REPRINT_DAYS},
    registrant::Record,
};

const EVERY: Duration = Duration::from_secs(10 * 60);
/// For each centre and round, so that a list imported on one day is not mailed in one burst a year later.
const MOST_ASKED: u32 = 100;
/// A mail from NET119 at night would frighten people.
const MAILING_HOURS: std::ops::Range<u8> = 9..17;

impl Office {
    pub async fn keep_house(self: Arc<Self>, monitor: Arc<Monitor>) -> Result<()> {
        tokio::select! {
            never = self.make_rounds(&monitor) => match never {},
            never = self.clear_up_after_imports() => match never {},
        }
    }

    async fn make_rounds(&self, monitor: &Monitor) -> Infallible {
        loop {
            let outcome = self.delete_expired(now()).await.and(self.ask_those_due(now()).await);
            // A conflict is somebody's edit, and the next round goes on.
            let outcome =
                outcome.or_else(|cause| if matches!(cause, Error::Conflict) { Ok(()) } else { Err(cause) });
            monitor.observe(Kind::Retention, "registration", outcome.map_err(|cause| cause.to_string()));
            tokio::time::sleep(EVERY).await;
        }
    }

    /// Makes the registrants of the first database format searchable.
    pub async fn complete_records(&self) -> Result<(), Error> {
        for centre in self.centres.keys() {
            let mut batch = self.batch(Actor::server(), centre);
            for row in self.store.same_person(centre.as_str(), "").await? {
                batch.save(&Record::read(row)?);
            }
            self.store.apply_in_slices(&batch.changes).await?;
        }
        Ok(())
    }

    /// Those whom staff should look for. Their links go on working.
    pub(crate) fn unreachable(&self, now: Time) -> Filter {
        Filter::Unreachable(days_before(now, self.settings.unanswered_days).millis())
    }

    async fn ask_those_due(&self, now: Time) -> Result<(), Error> {
        if !now.in_japan("%H").parse().is_ok_and(|hour| MAILING_HOURS.contains(&hour)) {
            return Ok(());
        }
        let before = days_before(now, self.settings.confirm_days.get()).millis();
        for centre in self.centres.keys() {
            for row in self.store.due_to_confirm(centre.as_str(), before, MOST_ASKED).await? {
                let (mut record, mut batch) = (Record::read(row)?, self.batch(Actor::server(), centre));
                batch.now = now;
                batch.ask_to_confirm(&mut record);
                batch.save(&record);
                self.store.apply_in_slices(&batch.changes).await?;
            }
        }
        Ok(())
    }

    async fn delete_expired(&self, now: Time) -> Result<(), Error> {
        let periods = [
            (Expired::StartedApplications, FIRST_STEP_DAYS),
            (Expired::Leavers, self.settings.left_days),
            (Expired::LinkSeeds, REPRINT_DAYS),
            (Expired::MailProofs, 0),
            (Expired::StaffSessions, 1),
        ];
        let audit = self.settings.audit_days.map(|days| (Expired::Audit, days.get()));
        for (kind, days) in periods.into_iter().chain(audit) {
            self.store.delete_expired(kind, days_before(now, days).millis()).await?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use net119_store::LinkStatus;

    use super::*;
    use crate::{letters::Topic, testing::Bench};

    /// So many days from today, at this hour in Japan.
    fn day(days: u64, hour: u8) -> Time {
        (now() + Duration::from_secs(days * 86_400))
            .in_japan(&format!("%Y-%m-%dT{hour:02}:00:00+09:00"))
            .parse()
            .unwrap()
    }

    #[tokio::test]
    async fn a_year_brings_one_mail_by_day_and_silence_shows_to_staff_but_cuts_nobody_off() {
        let bench = Bench::new().await;
        let (office, link) = (&bench.office, bench.add("a").await);
        for (at, mails) in [(day(364, 12), 0), (day(366, 23), 0), (day(366, 12), 1), (day(367, 12), 0)] {
            office.ask_those_due(at).await.unwrap();
            assert_eq!(bench.take_letters().await, [Topic::Confirm].repeat(mails));
        }
        let unreachable =
            async |at| office.store.count_registrants("tokyo", (office.unreachable(at), "")).await.unwrap();
        assert_eq!((unreachable(day(395, 12)).await, unreachable(day(397, 12)).await), (0, 1));

        office.ask_those_due(day(733, 12)).await.unwrap();
        office.delete_expired(day(5000, 12)).await.unwrap();
        assert_eq!((bench.take_letters().await, unreachable(day(733, 13)).await), (vec![Topic::Confirm], 1));
        assert!(matches!(office.store.link_status(&link).await.unwrap(), LinkStatus::Valid(_)));
    }

    #[tokio::test]
    async fn a_link_can_be_printed_again_for_thirty_days_only() {
        let bench = Bench::new().await;
        bench.add("a").await;
        for (days, is_printable) in [(28, true), (31, false)] {
            bench.office.delete_expired(day(days, 12)).await.unwrap();
            assert_eq!(
                bench.office.present_link(&bench.record("a").await).await.unwrap().is_some(),
                is_printable
            );
        }
    }
}
