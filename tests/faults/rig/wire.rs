//! A TCP line that can be cut, or can stall without a word.

use tokio::{
    io::copy_bidirectional,
    net::{TcpListener, TcpStream},
    sync::watch,
};

use super::services::free_port;

#[derive(Clone, Copy, PartialEq)]
pub enum Condition {
    Whole,
    /// Connections are closed, and new ones too.
    Cut,
    /// Connections stay open and carry nothing, ever again, as after a firewall has forgotten them.
    Stalled,
}

pub struct Wire {
    pub port: u16,
    condition: watch::Sender<Condition>,
}

impl Wire {
    pub async fn to(address: String) -> Self {
        let (port, (condition, watching)) = (free_port(), watch::channel(Condition::Whole));
        let listener = TcpListener::bind(("127.0.0.1", port)).await.unwrap();
        tokio::spawn(async move {
            while let Ok((near, _)) = listener.accept().await {
                tokio::spawn(carry(near, address.clone(), watching.clone()));
            }
        });
        Self { port, condition }
    }

    pub fn set(&self, condition: Condition) {
        self.condition.send_replace(condition);
    }
}

async fn carry(
    mut near: TcpStream,
    address: String,
    mut condition: watch::Receiver<Condition>,
) -> Option<()> {
    let mut far = TcpStream::connect(address).await.ok()?;
    near.set_nodelay(true).and(far.set_nodelay(true)).ok()?;
    let fault = tokio::select! {
        biased;
        fault = condition.wait_for(|condition| *condition != Condition::Whole) => *fault.ok()?,
        _ = copy_bidirectional(&mut near, &mut far) => return None,
    };
    if fault == Condition::Stalled {
        std::future::pending::<()>().await;
    }
    None
}
