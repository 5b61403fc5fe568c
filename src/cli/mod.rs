//! Arguments, and nothing else.

/// The whole of the `hystate` binary.
pub fn run_command_line() -> std::process::ExitCode {
    std::process::ExitCode::from(2)
}
