//! Staff accounts: an invitation, a password with a one-time code (RFC 6238), and lock-out.

use std::{net::IpAddr, ops::RangeInclusive, sync::LazyLock, time::Duration};

use anyhow::{Context, Result, ensure};
use argon2::{Argon2, PasswordHash, PasswordHasher, PasswordVerifier};
use net119_protocol::Time;
use net119_registrants::search_key;
use net119_server::{days_before, new_token, now, token_hash};
use net119_store::{Change, StaffRow};
use sha2::{Digest, Sha256};
use totp_rs::{Builder, Secret, Totp};

use crate::{Office, batch::Actor, office::FIRST_STEP_DAYS};

const MOST_FAILURES: i64 = 5;
const LOCK_OUT: Duration = Duration::from_secs(15 * 60);
const PASSWORD_LENGTHS: RangeInclusive<usize> = 12..=256;

/// Checked in place of an unknown name's, so that the time taken tells nothing.
static NOBODYS_HASH: LazyLock<String> = LazyLock::new(|| hash(&new_token()).unwrap_or_default());

/// One line of `net119 staff list`.
pub struct Account {
    pub centre: String,
    pub name: String,
    pub state: &'static str,
}

pub(crate) struct Credentials<'a> {
    pub password: &'a str,
    pub code: &'a str,
    pub address: IpAddr,
}

fn hash(password: &str) -> Result<String> {
    let hash: PasswordHash = Argon2::default().hash_password(password.as_bytes())?;
    Ok(hash.to_string())
}

fn is_password(password: &str, hash: &str) -> bool {
    PasswordHash::new(hash)
        .is_ok_and(|hash| Argon2::default().verify_password(password.as_bytes(), &hash).is_ok())
}

pub(crate) fn authenticator(secret: &str, name: &str) -> Result<Totp> {
    let builder = Builder::new().with_secret(Secret::try_from_base32(secret)?);
    Ok(builder.with_issuer(Some("NET119")).with_account_name(name).build()?)
}

fn seconds(time: Time) -> u64 {
    (time.millis() / 1000).unsigned_abs()
}

/// The code that an authenticator with this secret shows.
pub fn one_time_code(secret: &str, time: Time) -> Result<String> {
    Ok(authenticator(secret, "any")?.generate(seconds(time)).to_string())
}

/// The period of `code`, if it is right and has not been used. It may be typed full-width, or with a space.
fn fresh_step(member: &StaffRow, code: &str, now: Time) -> Option<i64> {
    let step =
        authenticator(&member.totp_secret, &member.name).ok()?.check(&search_key(code), seconds(now))?;
    Some(step.cast_signed()).filter(|step| *step > member.totp_step)
}

fn tidy(name: &str) -> String {
    name.trim().to_ascii_lowercase()
}

impl Office {
    /// Gives the link at which the person sets their password. An existing account is reset.
    pub async fn invite(&self, centre: &str, name: &str) -> Result<String> {
        let (centre, name, token) = (self.served_centre(centre)?, tidy(name), new_token());
        let is_allowed = |byte: u8| byte.is_ascii_alphanumeric() || b"._-@".contains(&byte);
        ensure!(
            (2..=64).contains(&name.len()) && name.bytes().all(is_allowed),
            "a name has 2 to 64 of a-z, 0-9 and . _ - @"
        );
        let earlier = self.store.staff_member(&name).await?;
        if let Some(StaffRow { centre: other, .. }) = &earlier {
            ensure!(
                other == centre.as_str(),
                "{name} belongs to {other}; choose another name, or remove that account"
            );
        }
        let mut batch = self.batch(Actor::command(), centre);
        batch.audit("invite", "", &name);
        batch.changes.push(Change::EndSessionsOf(name.clone()));
        batch.changes.push(Change::Staff(StaffRow {
            name,
            centre: centre.to_string(),
            revision: earlier.map_or(0, |member| member.revision),
            password_hash: None,
            totp_secret: Secret::from(Sha256::digest(new_token() + &new_token())[..20].to_vec()).to_base32(),
            totp_step: 0,
            failures: 0,
            locked_until: 0,
            invitation: Some(token_hash(&token)),
            invited_at: batch.now.millis(),
        }));
        batch.commit().await?;
        Ok(format!("{}/staff/invitation/{token}", self.url))
    }

    pub async fn remove_account(&self, name: &str) -> Result<()> {
        let member = self
            .store
            .staff_member(&tidy(name))
            .await?
            .with_context(|| format!("there is no account {name}"))?;
        let mut batch = self.batch(Actor::command(), &member.centre.parse()?);
        batch.audit("remove_account", "", &member.name);
        batch.changes.push(Change::RemoveStaff(member.name));
        Ok(batch.commit().await?)
    }

    pub async fn accounts(&self) -> Result<Vec<Account>> {
        let account = |member: StaffRow| {
            let state = match member.invitation {
                Some(_) if has_expired(&member, now()) => "invitation expired",
                Some(_) => "invited",
                None if now().millis() < member.locked_until => "locked",
                None => "active",
            };
            Account { centre: member.centre, name: member.name, state }
        };
        Ok(self.store.all_staff().await?.into_iter().map(account).collect())
    }

    pub(crate) async fn invited(&self, token: &str) -> Result<Option<StaffRow>> {
        Ok(self
            .store
            .invited_staff_member(&token_hash(token))
            .await?
            .filter(|member| !has_expired(member, now())))
    }

    /// Takes an invitation up, and gives a session's token. The inner error is the key of a text.
    pub(crate) async fn accept(
        &self,
        mut member: StaffRow,
        given: &Credentials<'_>,
    ) -> Result<Result<String, &'static str>> {
        if !PASSWORD_LENGTHS.contains(&given.password.chars().count()) {
            return Ok(Err("login.short_password"));
        }
        let Some(step) = fresh_step(&member, given.code, now()) else { return Ok(Err("login.wrong_code")) };
        let (_turn, password) = (self.password_check.acquire().await?, given.password.to_owned());
        member.password_hash = Some(tokio::task::spawn_blocking(move || hash(&password)).await??);
        (member.invitation, member.totp_step) = (None, step);
        self.start_session(member, given.address, now()).await.map(Ok)
    }

    /// Makes an account that works at once, as for a demonstration, and gives its authenticator's secret.
    pub async fn enrol(&self, centre: &str, name: &str, password: &str) -> Result<String> {
        self.invite(centre, name).await?;
        let member = self.store.staff_member(&tidy(name)).await?.context("the account has gone")?;
        let secret = member.totp_secret.clone();
        let member = StaffRow { password_hash: Some(hash(password)?), invitation: None, ..member };
        self.store.apply(&[Change::Staff(member)]).await?;
        Ok(secret)
    }

    pub(crate) fn may_come_from(&self, centre: &str, address: IpAddr) -> bool {
        let policy = self.served(centre).and_then(|id| self.centres.get(id));
        policy.is_some_and(|policy| {
            policy.staff_allow.as_ref().is_none_or(|all| all.iter().any(|one| one.contains(address)))
        })
    }

    /// Gives a session's token. Nothing tells which part was wrong.
    pub(crate) async fn log_in(
        &self,
        name: &str,
        given: &Credentials<'_>,
        now: Time,
    ) -> Result<Option<String>> {
        let _turn = self.password_check.acquire().await?;
        // Somebody outside the centre's addresses cannot even lock an account.
        let member = self
            .store
            .staff_member(&tidy(name))
            .await?
            .filter(|member| self.may_come_from(&member.centre, given.address));
        let (password, hash) =
            (given.password.to_owned(), member.as_ref().and_then(|member| member.password_hash.clone()));
        let is_right = tokio::task::spawn_blocking(move || {
            is_password(&password, hash.as_ref().unwrap_or(&NOBODYS_HASH))
        })
        .await?;
        let Some(mut member) = member.filter(|member| member.locked_until <= now.millis()) else {
            return Ok(None);
        };
        if let Some(step) = fresh_step(&member, given.code, now).filter(|_| is_right) {
            (member.totp_step, member.failures) = (step, 0);
            return self.start_session(member, given.address, now).await.map(Some);
        }
        let mut batch = self.batch(Actor::staff(&member.name, given.address), &member.centre.parse()?);
        member.failures += 1;
        batch.audit("login_failed", "", "");
        if member.failures >= MOST_FAILURES {
            (member.failures, member.locked_until) = (0, (now + LOCK_OUT).millis());
            batch.audit("locked", "", "");
        }
        batch.changes.push(Change::Staff(member));
        batch.commit().await?;
        Ok(None)
    }

    async fn start_session(&self, member: StaffRow, address: IpAddr, now: Time) -> Result<String> {
        let (mut batch, token) =
            (self.batch(Actor::staff(&member.name, address), &member.centre.parse()?), new_token());
        batch.audit("login", "", "");
        batch.changes.push(Change::StartSession {
            token_hash: token_hash(&token),
            name: member.name.clone(),
            at: now.millis(),
        });
        batch.changes.push(Change::Staff(member));
        batch.commit().await?;
        Ok(token)
    }
}

fn has_expired(member: &StaffRow, now: Time) -> bool {
    member.invited_at < days_before(now, FIRST_STEP_DAYS).millis()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::Bench;

    const PASSWORD: &str = "twelve letters";

    async fn gets_in(bench: &Bench, password: &str, code: &str, now: Time) -> bool {
        let given = Credentials { password, code, address: [127, 0, 0, 1].into() };
        bench.office.log_in(" Clerk", &given, now).await.unwrap().is_some()
    }

    #[test]
    fn codes_are_those_of_rfc_6238() {
        let secret = Secret::from(b"12345678901234567890".to_vec()).to_base32();
        assert_eq!(one_time_code(&secret, Time::from_millis(1_111_111_109_000)).unwrap(), "081804");
    }

    #[tokio::test]
    async fn a_login_needs_both_factors_and_a_code_works_once() {
        let (bench, now) = (Bench::new().await, now());
        let secret = bench.office.enrol("tokyo", "clerk", PASSWORD).await.unwrap();
        let [code, stale] = [now, days_before(now, 1)].map(|time| one_time_code(&secret, time).unwrap());
        assert!(
            !gets_in(&bench, "another password", &code, now).await
                && !gets_in(&bench, PASSWORD, &stale, now).await
        );
        assert!(gets_in(&bench, PASSWORD, &format!("{} {}", &code[..3], &code[3..]), now).await);
        assert!(!gets_in(&bench, PASSWORD, &code, now).await);
        let stored = bench.office.store.staff_member("clerk").await.unwrap().unwrap();
        assert!(stored.password_hash.unwrap().starts_with("$argon2id$"));
    }

    #[tokio::test]
    async fn five_failures_lock_an_account_for_fifteen_minutes() {
        let (bench, start) = (Bench::new().await, now());
        let secret = bench.office.enrol("tokyo", "clerk", PASSWORD).await.unwrap();
        for _ in 0..MOST_FAILURES {
            assert!(!gets_in(&bench, PASSWORD, "", start).await);
        }
        assert_eq!(bench.office.accounts().await.unwrap()[0].state, "locked");
        for (minutes, is_open) in [(14, false), (15, true)] {
            let later = start + Duration::from_secs(minutes * 60);
            assert_eq!(
                gets_in(&bench, PASSWORD, &one_time_code(&secret, later).unwrap(), later).await,
                is_open
            );
        }
    }
}
