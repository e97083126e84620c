/// With the system's allocator, a fifth of the CPU time goes to it.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    net119::serve(
        "net119-callee",
        "The NET119 Callee: a dispatch centre's terminals and its calls",
        net119_callee::start,
    )
}
