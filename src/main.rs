fn main() -> std::process::ExitCode {
    hystate::run_command_line()
}
