fn main() -> std::process::ExitCode {
    net119::main()
}
