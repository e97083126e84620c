fn main() -> std::process::ExitCode {
    net119::serve(
        "net119-caller",
        "The NET119 Caller: registrants, their page and their calls",
        net119_caller::start,
    )
}
