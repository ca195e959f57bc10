//! Passes signals on to the program.
//!
//! Under coverage.py the program is the process that the shell started, so scripts stop it with
//! `kill $!`. Here that reaches py3tester, which must outlive the program to save its data.

use std::process::{Command, ExitStatus};

use anyhow::Result;

#[cfg(not(unix))]
pub fn wait_for(command: &mut Command) -> Result<ExitStatus> {
    crate::python::wait_for(command)
}

#[cfg(unix)]
pub fn wait_for(command: &mut Command) -> Result<ExitStatus> {
    use std::sync::atomic::{AtomicI32, Ordering};

    use anyhow::Context;

    static PROGRAM: AtomicI32 = AtomicI32::new(0);

    extern "C" fn pass_on(signal: i32, about: *mut libc::siginfo_t, _: *mut libc::c_void) {
        let program = PROGRAM.load(Ordering::SeqCst);
        // SAFETY: the system gives a valid `siginfo_t`, and `kill` may be called in a handler.
        unsafe {
            // What the terminal sends has no sender, and has reached the program already.
            let sender = (*about).si_pid();
            if program != 0 && sender != 0 && sender != program {
                libc::kill(program, signal);
            }
        }
    }

    let name = command.get_program().to_string_lossy().into_owned();
    let mut child = command
        .spawn()
        .with_context(|| format!("cannot start `{name}`; name a Python with --python"))?;
    PROGRAM.store(child.id() as i32, Ordering::SeqCst);
    for signal in
        [libc::SIGINT, libc::SIGTERM, libc::SIGHUP, libc::SIGQUIT, libc::SIGUSR1, libc::SIGUSR2]
    {
        // SAFETY: a zeroed `sigaction` is valid, and the handler touches one atomic only.
        unsafe {
            let mut action: libc::sigaction = std::mem::zeroed();
            action.sa_sigaction = pass_on as *const () as usize;
            action.sa_flags = libc::SA_SIGINFO | libc::SA_RESTART;
            libc::sigaction(signal, &action, std::ptr::null_mut());
        }
    }
    let ended = child.wait();
    PROGRAM.store(0, Ordering::SeqCst);
    Ok(ended?)
}
