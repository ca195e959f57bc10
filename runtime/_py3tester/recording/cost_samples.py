"""Small functions whose probes `costs` measures. A build dir has this file plain and instrumented."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator


def statements(turns: range) -> None:
    for turn in turns:
        turn + 1  # noqa: B018
        turn + 2  # noqa: B018
        turn + 3  # noqa: B018


def statements_in_sight(turns: range) -> None:
    """A function that may look at its locals has the slower probes."""
    for turn in turns:
        turn + 1  # noqa: B018
        turn + 2  # noqa: B018
        turn + 3  # noqa: B018
    turns or locals()  # noqa: B018


def seldom_run(turns: range) -> None:
    """Its probes have left the processor's caches each time, like most that have few hits."""
    for turn in turns:
        turn + 1  # noqa: B018
        turn + 2  # noqa: B018
        turn + 3  # noqa: B018


def untimed(_turn: int) -> None:
    return None


def callee(turn: int) -> int:
    return turn + 1


def callee_in_sight(turn: int) -> object:
    return turn + 1 or locals()


def generator(turns: range) -> "Iterator[int]":
    for turn in turns:
        yield turn + 1
