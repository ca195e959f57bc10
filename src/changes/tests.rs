//! Patches as each tool writes them, placed in a project that exists only here.

use std::path::Path;

use super::{Tree, patch, patch_text, placing};

/// Each file's added lines, as in `m.py:2,3`, or the error.
fn placed(text: &str, files: &[(&str, &str)]) -> String {
    let read = |path: &str| files.iter().find(|it| it.0 == path).map(|it| it.1.to_owned());
    let measured = files.iter().map(|it| it.0).collect();
    let tree = Tree { root: Path::new("/repository/service"), measured, text: &read };
    let patch = patch::parse(&patch_text(text.as_bytes()));
    let changed = match patch.and_then(|it| placing::place(&it, &tree)) {
        Ok(changed) => changed,
        Err(error) => return format!("error: {error}"),
    };
    let described = changed.iter().map(|(path, lines)| {
        format!("{path}:{}", lines.iter().map(u32::to_string).collect::<Vec<_>>().join(","))
    });
    described.collect::<Vec<_>>().join(" ")
}

const HUNK: &str = "@@ -1,2 +1,3 @@\n a\n+b\n c\n";
const ABC: &str = "a\nb\nc\n";

fn git(path: &str, hunks: &str) -> String {
    format!("diff --git a/{path} b/{path}\nindex 1..2 100644\n--- a/{path}\n+++ b/{path}\n{hunks}")
}

#[test]
fn every_tool_names_the_same_file() {
    let headers = [
        "diff --git a/pkg/m.py b/pkg/m.py\n--- a/pkg/m.py\n+++ b/pkg/m.py",
        "diff --git c/pkg/m.py w/pkg/m.py\n--- c/pkg/m.py\n+++ w/pkg/m.py",
        "diff --git pkg/m.py pkg/m.py\n--- pkg/m.py\n+++ pkg/m.py",
        "diff --git x/y/pkg/m.py z/pkg/m.py\n--- x/y/pkg/m.py\n+++ z/pkg/m.py",
        "diff --git a/service/pkg/m.py b/service/pkg/m.py\n--- a/service/pkg/m.py\n+++ b/service/pkg/m.py",
        "diff -r 1f pkg/m.py\n--- a/pkg/m.py\tMon Jan 01 00:00:00 2024 +0000\n+++ b/pkg/m.py\tTue",
        "Index: pkg/m.py\n=======\n--- pkg/m.py\t(revision 1)\n+++ pkg/m.py\t(working copy)",
        "Index: pkg\\m.py\n=======\n--- pkg\\m.py\t(revision 1)\n+++ pkg\\m.py\t(working copy)",
        "Index: pkg/m.py\n===\ndiff --git a/trunk/pkg/m.py b/trunk/pkg/m.py\n--- a/trunk/pkg/m.py\n+++ b/trunk/pkg/m.py",
        "=== modified file 'pkg/m.py'\n--- old/pkg/m.py\t2024-01-01\n+++ new/pkg/m.py\t2024-01-02",
        "--- pkg/m.py.orig\n+++ pkg/m.py",
        "--- /backup/m.py\n+++ ./pkg/m.py",
        "--- /backup/pkg/m.py\n+++ /repository/service/pkg/m.py",
    ];
    for header in headers {
        let files = [("pkg/m.py", ABC), ("m.py", "other\n")];
        assert_eq!(placed(&format!("{header}\n{HUNK}"), &files), "pkg/m.py:2", "{header}");
    }
}

#[test]
fn a_new_file_is_found_under_any_prefix() {
    for (old, new) in [("a/", "b/"), ("c/", "w/"), ("1/", "2/"), ("", "")] {
        let header = format!("diff --git {old}b/n n.py {new}b/n n.py\nnew file mode 100644");
        let patch = format!("{header}\n--- /dev/null\n+++ {new}b/n n.py\t\n@@ -0,0 +1 @@\n+a\n");
        assert_eq!(placed(&patch, &[("b/n n.py", "a\n"), ("n n.py", "a\n")]), "b/n n.py:1");
    }
}

#[test]
fn quoted_names_colour_and_line_endings_change_nothing() {
    let quoted = r#"diff --git "a/\303\251.py" "b/\303\251.py""#;
    assert_eq!(placed(&format!("{quoted}\n--- x\n+++ y\n{HUNK}"), &[("é.py", ABC)]), "é.py:2");
    let plain = git("m.py", HUNK);
    let coloured: String = plain.lines().map(|it| format!("\x1b[1m{it}\x1b[m\n")).collect();
    for patch in [coloured, plain.replace('\n', "\r\n"), plain.replace('\n', "\r")] {
        assert_eq!(placed(&patch, &[("m.py", ABC)]), "m.py:2", "{patch:?}");
    }
}

#[test]
fn lines_that_look_like_headers_are_content() {
    let patch = git("m.py", "@@ -1,2 +1,2 @@\n--- x\n+++ y\n\n\\ No newline at end of file\n");
    assert_eq!(placed(&patch, &[("m.py", "++ y\n\n")]), "m.py:1");
}

#[test]
fn a_series_is_followed_in_either_order_and_through_a_rename() {
    let rename =
        "diff --git a/m.py b/n.py\nsimilarity index 100%\nrename from m.py\nrename to n.py\n";
    let mut commits = [
        git("m.py", "@@ -1,0 +2,2 @@\n+b\n+gone\n"),
        git("m.py", "@@ -0,0 +1 @@\n+top\n@@ -3 +3,0 @@\n-gone\n"),
        rename.into(),
    ];
    for _ in 0..2 {
        let patch = commits.join("-- \n2.47\n\nFrom 1f\nSubject: x\n\n---\n m.py | 1 +\n\n");
        assert_eq!(placed(&patch, &[("n.py", "top\na\nb\nc\n")]), "n.py:1,3");
        commits.reverse();
    }
}

#[test]
fn a_file_that_a_log_creates_last_keeps_its_later_lines() {
    let created = "diff --git a/m.py b/m.py\nnew file mode 100644\n--- /dev/null\n+++ b/m.py\n";
    let log = format!("{}{created}@@ -0,0 +1 @@\n+a\n", git("m.py", "@@ -1,0 +2 @@\n+b\n"));
    assert_eq!(placed(&log, &[("m.py", "a\nb\n")]), "m.py:1,2");
}

#[test]
fn lines_that_a_merge_has_moved_are_found() {
    assert_eq!(placed(&git("m.py", HUNK), &[("m.py", "x\ny\na\nb\nc\n")]), "m.py:4");
}

#[test]
fn a_namesake_in_another_subproject_is_not_ours() {
    let patch = git("m.py", HUNK) + &git("service/n.py", HUNK);
    let files = [("m.py", "ours\n"), ("n.py", ABC), ("../m.py", ABC)];
    assert_eq!(placed(&patch, &files), "../m.py:2 n.py:2");
}

#[test]
fn what_only_the_new_tree_has_is_new() {
    let patch = format!("Only in old: a.py\nOnly in new: pkg\n--- old/m.py\n+++ new/m.py\n{HUNK}");
    let files = [("m.py", ABC), ("a.py", ABC), ("pkg/n.py", "a\nb\n")];
    assert_eq!(placed(&patch, &files), "m.py:2 pkg/n.py:1,2");
    assert_eq!(placed("Index: pkg/n.py (added)\n=====\n", &files), "pkg/n.py:1,2");
}

#[test]
fn a_patch_without_python_lines_changes_none() {
    let deleted = "diff --git a/x.py b/x.py\ndeleted file mode 100644\n--- a/x.py\n+++ /dev/null\n@@ -1 +0,0 @@\n-a\n";
    let emptied = "--- old/x.py\n+++ new/x.py\t1969-12-31 19:00:00\n@@ -1 +0,0 @@\n-a\n";
    for patch in ["", deleted, emptied, &git("README.md", HUNK)] {
        assert_eq!(placed(patch, &[("m.py", ABC)]), "", "{patch}");
    }
}

#[test]
fn a_patch_that_cannot_be_trusted_is_refused() {
    let refusals = [
        (git("elsewhere/m.py", HUNK), "none of its Python files"),
        (git("m.py", "@@ -1,3 +1,2 @@\n a\n-b\n c\n"), "reversed or of another version"),
        (git("m.py", "@@ -1,2 +1,3 @@\n a\n"), "cut short"),
        (git("m.py", "@@ -1 +1 @@\n[-a-]{+b+}\n"), "does not belong"),
        (git("m.py", "@@ -1 +4294967295,9 @@\n"), "not a valid"),
        ("diff --cc m.py\n--- a/m.py\n+++ b/m.py\n@@@ -1 -1 +1 @@@\n".into(), "combined diff"),
        ("diff --git a/m.py b/m.py\nBinary files a/m.py and b/m.py differ\n".into(), "not where"),
        ("Files old/m.py and new/m.py differ\n".into(), "not where"),
        ("Index: m.py\n===\nCannot display: file marked as a binary type.\n".into(), "not where"),
        ("*** old/m.py\n--- new/m.py\n***************\n".into(), "not a unified diff"),
        ("diff -r old/m.py new/m.py\n1a2\n> b\n".into(), "not a unified diff"),
        ("x = 1\n".into(), "not a unified diff"),
    ];
    for (patch, reason) in refusals {
        let seen = placed(&patch, &[("m.py", ABC)]);
        assert!(seen.starts_with("error: ") && seen.contains(reason), "{patch} gave {seen}");
    }
}
