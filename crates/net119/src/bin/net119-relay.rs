fn main() -> std::process::ExitCode {
    net119::serve(
        "net119-relay",
        "The NET119 Relay: a provider's door to the other providers",
        net119_relay::start,
    )
}
