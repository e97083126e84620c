/// With the system's allocator, a fifth of the CPU time goes to it.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    net119::serve(
        "net119-gateway",
        "The NET119 gateway: carriers' emergency calls over SIP",
        net119_gateway::start,
    )
}
