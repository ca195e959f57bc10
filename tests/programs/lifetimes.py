"""Objects die when they would have: no probe holds a frame, a value or an exception."""

import gc
import weakref

gc.disable()


class Noisy:
    def __init__(self, name):
        self.name = name

    def __del__(self):
        print("freed", self.name)  # hits: 9

    def __bool__(self):
        return False


def temporaries():
    Noisy("statement")
    print("after statement")
    Noisy("operand") or print("after operand")
    held = Noisy("local")
    held = None
    print("after rebinding")
    return Noisy("result")


def generator():
    yield Noisy("yielded")
    print((yield Noisy("yielded again")).name)
    yield


def raising():
    local = Noisy("in a raising frame")
    raise KeyError


def unnamed_locals(argument):
    class Inner:
        seen = len("ab")

    return sorted(locals())


temporaries()
running = generator()
next(running)
print("suspended")
next(running)
running.send(Noisy("sent"))
print("suspended again")
try:
    raising()
except KeyError:
    print("caught")
print(unnamed_locals(Noisy("argument")))
reference = weakref.ref(running)
del running
print(reference())  # hits: 1
print("done")
