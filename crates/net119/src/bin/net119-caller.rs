/// With the system's allocator, a fifth of the CPU time goes to it.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    net119::serve(
        "net119-caller",
        "The NET119 Caller: registrants, their page and their calls",
        net119_caller::start,
    )
}
