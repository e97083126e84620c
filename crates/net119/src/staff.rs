//! `net119 staff`: the accounts with which a centre's staff log in to the registration pages.

use std::io::{Write, stdout};

use anyhow::Result;
use net119_registration::Account;

use crate::configs::CallerConfig;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// Print the link at which a person sets their password and authenticator; an existing account is reset
    Invite {
        #[command(flatten)]
        caller: CallerConfig,
        /// The one centre whose registrants they may see
        #[arg(long, value_name = "ID")]
        centre: String,
        /// The name that they log in with
        name: String,
    },
    /// Print every account with its centre and state
    List {
        #[command(flatten)]
        caller: CallerConfig,
    },
    /// Remove an account, which logs it out at once
    Remove {
        #[command(flatten)]
        caller: CallerConfig,
        name: String,
    },
}

pub(crate) async fn run(command: Command) -> Result<()> {
    match command {
        Command::Invite { caller, centre, name } => {
            let link = caller.office().await?.invite(&centre, &name).await?;
            Ok(writeln!(stdout(), "{link}")?)
        }
        Command::List { caller } => {
            for Account { centre, name, state } in caller.office().await?.accounts().await? {
                writeln!(stdout(), "{centre}\t{name}\t{state}")?;
            }
            Ok(())
        }
        Command::Remove { caller, name } => caller.office().await?.remove_account(&name).await,
    }
}
