//! Lets Ctrl-C stop the tests, and not the program that is waiting to report them.

/// While one lives, this process outlasts Ctrl-C. Make it after the child, which would inherit that.
pub struct Ignored {
    #[cfg(unix)]
    previous: libc::sighandler_t,
}

#[cfg(unix)]
impl Ignored {
    pub fn start() -> Self {
        // SAFETY: the disposition is "ignore"; no handler of ours ever runs.
        Self { previous: unsafe { libc::signal(libc::SIGINT, libc::SIG_IGN) } }
    }
}

#[cfg(unix)]
impl Drop for Ignored {
    fn drop(&mut self) {
        // SAFETY: this is the disposition that the process had before.
        unsafe { libc::signal(libc::SIGINT, self.previous) };
    }
}

#[cfg(windows)]
#[link(name = "kernel32")]
unsafe extern "system" {
    fn SetConsoleCtrlHandler(handler: extern "system" fn(u32) -> i32, add: i32) -> i32;
}

/// Windows tells every process of a console, and ends those whose handlers all answer 0.
#[cfg(any(windows, test))]
extern "system" fn is_handled(event: u32) -> i32 {
    const CTRL_C: u32 = 0;
    const CTRL_BREAK: u32 = 1;
    matches!(event, CTRL_C | CTRL_BREAK).into()
}

#[cfg(windows)]
impl Ignored {
    pub fn start() -> Self {
        // SAFETY: the handler touches no state, so any thread may run it.
        unsafe { SetConsoleCtrlHandler(is_handled, 1) };
        Self {}
    }
}

#[cfg(windows)]
impl Drop for Ignored {
    fn drop(&mut self) {
        // SAFETY: this removes the handler that `start` added.
        unsafe { SetConsoleCtrlHandler(is_handled, 0) };
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn windows_may_still_end_the_process_when_its_console_closes() {
        let [ctrl_c, ctrl_break, close, log_off, shut_down] = [0, 1, 2, 5, 6];
        let answers =
            [ctrl_c, ctrl_break, close, log_off, shut_down].map(|it| super::is_handled(it));
        assert_eq!(answers, [1, 1, 0, 0, 0]);
    }
}
