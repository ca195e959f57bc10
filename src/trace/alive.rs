//! Tells a process that is still running from one that died.

use std::path::Path;

use super::Process;

pub fn is_running(process: &Process, trace: &Path) -> bool {
    gethostname::gethostname().eq_ignore_ascii_case(&process.host) && holds(process, trace)
}

/// The process id may have been reused, so look for the trace among its mappings.
#[cfg(target_os = "linux")]
fn holds(process: &Process, _trace: &Path) -> bool {
    let mappings = std::fs::read(format!("/proc/{}/maps", process.pid)).unwrap_or_default();
    memchr::memmem::find(&mappings, process.name.as_bytes()).is_some()
}

#[cfg(all(unix, not(target_os = "linux")))]
fn holds(process: &Process, _trace: &Path) -> bool {
    // SAFETY: signal 0 is never delivered; the call only checks that the process exists.
    i32::try_from(process.pid).is_ok_and(|pid| pid > 0 && unsafe { libc::kill(pid, 0) } == 0)
}

/// A file that another process has open cannot be opened without sharing.
#[cfg(windows)]
fn holds(_process: &Process, trace: &Path) -> bool {
    use std::os::windows::fs::OpenOptionsExt;
    std::fs::File::options().read(true).share_mode(0).open(trace).is_err()
}
