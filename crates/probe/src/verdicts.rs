//! The worst that has been seen of each rule, with the message that showed it.

use std::{
    collections::BTreeMap,
    fmt,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use serde::Serialize;
use serde_json::{Value, json};

use crate::rules::Rule;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
enum Verdict {
    NotSeen,
    Pass,
    Warn,
    Fail,
}

#[derive(Serialize)]
struct Finding {
    clause: &'static str,
    rule: &'static str,
    verdict: Verdict,
    problem: Option<String>,
    /// Theirs, or ours if the problem is that nothing came of it.
    message: Option<String>,
}

/// In the order of the clauses.
type Findings = BTreeMap<(Vec<u8>, &'static str), Finding>;

#[derive(Clone, Default)]
pub(crate) struct Verdicts(Arc<Mutex<Findings>>);

impl Verdicts {
    fn lock(&self) -> MutexGuard<'_, Findings> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn note(
        &self,
        Rule { clause, what, .. }: Rule,
        verdict: Verdict,
        problem: Option<String>,
        message: Option<&str>,
    ) {
        let (key, mut findings) = ((clause.split('.').flat_map(str::parse).collect(), what), self.lock());
        if findings.get(&key).is_none_or(|earlier| earlier.verdict < verdict) {
            findings.insert(
                key,
                Finding { clause, rule: what, verdict, problem, message: message.map(Into::into) },
            );
        }
    }

    pub fn expect<'a>(&self, rules: impl Iterator<Item = &'a Rule>) {
        rules.for_each(|rule| self.note(*rule, Verdict::NotSeen, None, None));
    }

    pub fn pass(&self, rule: Rule) {
        self.note(rule, Verdict::Pass, None, None);
    }

    pub fn fault(&self, rule: Rule, problem: impl ToString, message: &str) {
        let verdict = if rule.is_binding { Verdict::Fail } else { Verdict::Warn };
        self.note(rule, verdict, Some(problem.to_string()), Some(message).filter(|text| !text.is_empty()));
    }

    /// Gives `holds` back.
    pub fn judge(&self, rule: Rule, holds: bool, problem: impl ToString, message: &str) -> bool {
        if holds {
            self.pass(rule)
        } else {
            self.fault(rule, problem, message)
        }
        holds
    }

    pub fn failed_clauses(&self) -> Vec<&'static str> {
        let mut clauses: Vec<_> =
            self.lock().values().filter(|one| one.verdict == Verdict::Fail).map(|one| one.clause).collect();
        clauses.dedup();
        clauses
    }

    pub fn to_json(&self) -> Value {
        let has_passed = self.failed_clauses().is_empty();
        json!({ "passed": has_passed, "findings": self.lock().values().collect::<Vec<_>>() })
    }
}

impl fmt::Display for Verdicts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for Finding { clause, rule, verdict, problem, message } in self.lock().values() {
            let verdict = ["not seen", "pass", "WARN", "FAIL"][*verdict as usize];
            writeln!(f, "{verdict:9}§{clause:7}{rule}")?;
            // Their text must not steer the terminal.
            for text in [problem, message].into_iter().flatten() {
                writeln!(f, "{:17}{}", "", text.replace(char::is_control, " "))?;
            }
        }
        Ok(())
    }
}
