//! The `cheeger` command.

fn main() -> std::process::ExitCode {
    // Mesa's device-selection layer looks for a display, and complains on standard error if there is
    // no session. Adapters are chosen by their kind here, so the layer is not needed.
    if cfg!(target_os = "linux")
        && std::env::var_os("XDG_RUNTIME_DIR").is_none_or(|dir| dir.is_empty())
    {
        // SAFETY: no other thread exists yet.
        unsafe { std::env::set_var("NODEVICE_SELECT", "1") };
    }
    // Compose files and shell scripts pass on a variable that is not set as an empty one, which
    // would then override the configuration file.
    for (name, value) in std::env::vars_os() {
        if value.is_empty() && name.as_encoded_bytes().starts_with(b"CHEEGER_") {
            // SAFETY: no other thread exists yet.
            unsafe { std::env::remove_var(name) };
        }
    }
    cheeger::run_command_line()
}
