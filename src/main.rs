//! The `signpad` command.

fn main() -> std::process::ExitCode {
    signpad::run()
}
