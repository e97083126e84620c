//! Many random runs. `NET119_SEEDS=0..100000` picks the seeds, and a range of one seed prints that run's story.

use std::{
    collections::BTreeMap,
    ops::Range,
    panic::catch_unwind,
    sync::{
        Mutex,
        atomic::{AtomicU64, Ordering},
    },
};

use crate::{checks::ledger::Totals, scenario::Run};

const USUAL_SEEDS: Range<u64> = 0..300;

#[derive(Default)]
struct Report {
    totals: Totals,
    /// The seeds that broke each rule.
    failures: BTreeMap<String, Vec<u64>>,
}

fn chosen_seeds() -> Range<u64> {
    let Ok(range) = std::env::var("NET119_SEEDS") else { return USUAL_SEEDS };
    let (first, end) = range.split_once("..").expect("NET119_SEEDS is a range such as 0..100000");
    first.parse().unwrap()..end.parse().unwrap()
}

/// A failed check names its rule first, and gives the details after a colon.
fn rule_in(panic: &(dyn std::any::Any + Send)) -> String {
    let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
    let text = text.unwrap_or_default();
    let text =
        text.split_once(" failed: ").filter(|_| text.starts_with("assertion")).map_or(text, |(_, rest)| rest);
    text.split([':', '\n']).next().unwrap_or_default().to_owned()
}

#[test]
fn under_random_faults_no_screen_misleads_no_call_reaches_nobody_and_no_message_is_lost() {
    let seeds = chosen_seeds();
    let count = seeds.clone().count();
    let next = AtomicU64::new(seeds.start);
    let report = Mutex::new(Report::default());
    std::thread::scope(|scope| {
        for _ in 0..std::thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(|| {
                while let Some(seed) =
                    Some(next.fetch_add(1, Ordering::Relaxed)).filter(|seed| *seed < seeds.end)
                {
                    let outcome = catch_unwind(|| Run::new(seed, count == 1).play());
                    let mut report = report.lock().unwrap();
                    match outcome {
                        Ok(totals) => report.totals.add(totals),
                        Err(panic) => {
                            eprintln!("that was NET119_SEEDS={seed}..{}", seed + 1);
                            report.failures.entry(rule_in(&*panic)).or_default().push(seed);
                        }
                    }
                }
            });
        }
    });
    let Report { totals, mut failures } = report.into_inner().unwrap();
    println!("seeds {seeds:?}");
    for (what, times) in &totals.0 {
        println!("{times:>10}  {what}");
    }
    for (rule, seeds) in &mut failures {
        seeds.sort_unstable();
        println!("{:>10}  FAILED {rule}: {seeds:?}", seeds.len());
    }
    assert!(failures.is_empty(), "{} seeds failed", failures.values().map(Vec::len).sum::<usize>());
    let is_tame = totals.0.values().any(|times| *times == 0);
    assert!(count < USUAL_SEEDS.count() || !is_tame, "the runs are too tame: {totals:?}");
}
