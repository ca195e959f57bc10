"""Every way out of every block, with the exception's context intact."""

import contextlib
import sys


@contextlib.contextmanager
def manager(name, swallow=()):
    print("enter", name)
    try:
        yield name
    except swallow:
        print("swallowed")
    finally:
        print("exit", name, sys.exc_info()[0])


def leave(how):
    for turn in iter(range(2)):  # hits: 6
        with manager("outer", KeyError), manager("inner"):  # hits: 9
            try:
                if how == "break":
                    break  # hits: 1
                elif how == "continue":  # hits: 8
                    continue  # hits: 2
                elif how == "return":  # hits: 6
                    return print("returning")
                elif how.endswith("raise"):  # hits: 5
                    raise (KeyError if how == "raise" else OSError)(turn)
            except ValueError:
                print("never")  # hits: 0
            else:
                print("else")  # hits: 2
            finally:
                print("finally")  # hits: 9
    else:
        print("exhausted")  # hits: 3
    return "end"


def chained():
    try:
        {}[0]
    except KeyError:
        try:
            [][0]
        except IndexError:
            pass
        raise


def unbound(flag):
    if flag:
        value = 1
    copy = value  # hits: 2
    del value  # hits: 1
    again = value  # hits: 1
    return again  # hits: 0


def unbound_by_handler(error):
    try:
        raise KeyError
    except KeyError as error:
        pass
    seen = error  # hits: 1
    return seen  # hits: 0


def unbound_by_closure(shared):
    def forget():
        nonlocal shared
        del shared

    forget()
    seen = shared  # hits: 1
    return seen  # hits: 0


for how in ["break", "continue", "return", "raise", "other raise", "fall"]:
    try:
        print(leave(how))
    except OSError as error:
        print(repr(error), error.__context__)
for call in [chained, lambda: unbound(0), lambda: unbound(1), lambda: unbound_by_handler(0), lambda: unbound_by_closure(0)]:
    try:
        call()
    except Exception as error:
        print(repr(error), error.__context__)
print("done")
