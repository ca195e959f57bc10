"""Runs a program with the build dir and without."""


def same_as_plain(project, *arguments, **options):
    """Returns the measured run, whose output is that of a plain one."""
    measured, plain = project.measured(*arguments, **options), project.plain(*arguments, **options)
    assert (measured.stdout, measured.stderr) == (plain.stdout, plain.stderr)
    return measured
