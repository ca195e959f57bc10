//! What the reader asked to see. None of it changes a figure.

#[derive(Clone, Copy, Default, Debug)]
pub struct View {
    /// Cut nothing short, and add every test and every file's source.
    pub full: bool,
    /// List every file, each with all its missing lines.
    pub all_missing: bool,
    /// Without one, files are in order of path, and a large project is grouped by folder.
    pub sort: Option<Sort>,
    /// The columns of the terminal, if the text goes to one.
    pub width: Option<usize>,
    /// The reader named files or folders. A single file is then shown in its source.
    pub is_narrowed: bool,
    /// Leave the table of files out of the text, since another table takes its place.
    pub hides_files: bool,
}

/// The order of a table of files. Each but `Name` puts what needs attention first.
#[derive(Clone, Copy, PartialEq, Debug, clap::ValueEnum)]
pub enum Sort {
    /// By path
    #[value(alias = "file", alias = "path")]
    Name,
    /// The lowest percentage first
    Cover,
    /// The most missed statements and branches first
    #[value(alias = "miss")]
    Missed,
    /// The most statements first
    #[value(alias = "stmts")]
    Statements,
    /// The most time first
    Time,
}
