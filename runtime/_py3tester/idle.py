"""Probes that record nothing, as an expression that any Python 3 can evaluate without our runtime."""

IDLE_PROBES = """type('Idle', (), {
    '__getattr__': lambda self, name: (
        object.__getattribute__(self, name) if name[0] == '_'
        else iter(()) if name[0] == 'c'
        else __import__('collections').defaultdict(lambda: [0] * 3) if name[0] == 'e'
        else __import__('collections').defaultdict(int)),
    'next': next, 'set': setattr, 'store': __import__('operator').setitem, 'begin': lambda _: [()],
    'watch': lambda _, value, counter: value, 'unwatch': lambda _, value: value,
    **dict.fromkeys(['first', 'once', 'log', 'now', 'frame', 'above', 'forget', 'unwinds'], lambda *_: 0),
    **dict.fromkeys(['lap', 'here'], lambda self: self),
    'thread': property(lambda self: self), '__dict__': property(lambda self: {'state': self}),
    **dict.fromkeys(['at', 't', 'waiter', 'via'], 0),
    '__clause_element__': lambda self: type(self),
    '__reduce__': lambda self: (type(self), ()),
})()"""
