//! What an operator does to an installation: commands, signals, and looking at it.

use std::process::Command;

use serde_json::Value;

use super::{
    assert_holds, eventually,
    installation::{Installation, command, outcome},
};

/// A table of invented registrants for `net119 users import`. Row 7 is `Imported 7`, at `7@example.jp`.
pub fn table_of(rows: usize) -> String {
    let mut table = String::from("name,sex,birthday,address,latitude,longitude,email\n");
    for row in 0..rows {
        table += &format!("Imported {row},male,1970-01-19,Mihon 1,35.6941,139.7536,{row}@example.jp\n");
    }
    table
}

impl Installation {
    /// Runs `net119` in the installation's folder. The arguments hold no spaces.
    pub fn run(&self, line: &str) -> (bool, String) {
        outcome(command("net119").current_dir(self.path("")).args(line.split_whitespace()))
    }

    #[track_caller]
    pub fn succeed(&self, line: &str) -> String {
        let (has_worked, said) = self.run(line);
        assert!(has_worked, "{line}: {said}");
        said
    }

    #[track_caller]
    pub fn refuse(&self, line: &str, words: &[&str]) {
        let (has_worked, said) = self.run(line);
        assert!(!has_worked, "{line}: {said}");
        assert_holds(&said, words);
    }

    pub fn signal(&self, name: &str, signal: &str) {
        let kill = format!("kill -{signal} {}", self.running[name].0.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    }

    /// Says whether it exited with 0.
    pub async fn stop(&mut self, name: &str, signal: &str) -> bool {
        self.signal(name, signal);
        let mut process = self.running.remove(name).unwrap();
        eventually(|| process.0.try_wait().unwrap()).await.success()
    }

    /// Says how many parts it refused.
    pub async fn reload(&self, server: &str) -> u64 {
        let reloads = || self.diagnostic_log(server).into_iter().filter(|line| line["message"] == "reloaded");
        let earlier = reloads().count();
        self.signal(server, "HUP");
        eventually(|| reloads().nth(earlier)).await["refused"].as_u64().unwrap()
    }

    /// Fails if a whole line is not JSON.
    pub fn diagnostic_log(&self, server: &str) -> Vec<Value> {
        let text = self.output(server);
        text.split_inclusive('\n')
            .filter(|line| line.ends_with('\n'))
            .map(|line| serde_json::from_str(line).expect(line))
            .collect()
    }

    /// Those of the Caller that serves `centre`.
    pub async fn metrics(&self, centre: &str) -> String {
        let url = format!("{}/metrics", self.text(&format!("/centres/{centre}/status")));
        self.http().get(url).send().await.unwrap().text().await.unwrap()
    }
}
