"""Yields in every position, and asynchronous code, run in the same order."""

import asyncio
import contextlib
import inspect


def say(value):
    print("evaluated", value)
    return value


def everywhere():
    print((yield), (yield say(1)), (yield (yield)))  # hits: 1
    table = {}
    table[(yield "key")] = yield "value"
    yield say(2), *[3]
    print([item for item in (yield "items")], f"{(yield)}", table)
    if (yield):
        pass
    elif (yield "elif"):  # hits: 1
        while (found := (yield)):
            print(found)  # hits: 1
    with (yield "manager"):

        def inner(default=(yield "default")):
            return default

    return inner(), next((lambda: (yield 5))())


running = everywhere()
for reply in [None, "a", "b", "c", "d", "v", "k", None, "xy", "f", 0, 1, "w", 0, contextlib.nullcontext(), 4]:
    try:
        print(running.send(reply))
    except StopIteration as stop:
        print("returned", stop.value)


async def ticks(name):
    try:
        for tick in range(3):
            await asyncio.sleep(0)  # hits: 7
            yield name, tick
    finally:
        print("closed", name)  # hits: 3


@contextlib.asynccontextmanager
async def lease():
    yield say("leased")
    await asyncio.sleep(0)


async def worker(name):
    async with lease():
        async for tick in ticks(name):
            print(tick)  # hits: 6
    return name


async def main():
    print(await asyncio.gather(worker("a"), worker("b")))
    sleeper = asyncio.ensure_future(asyncio.sleep(60))
    waiting = ticks("c")
    await waiting.__anext__()
    await waiting.aclose()
    sleeper.cancel()
    with contextlib.suppress(asyncio.CancelledError):
        await sleeper  # hits: 1


asyncio.run(main(), debug=False)
print(inspect.isgeneratorfunction(everywhere), inspect.isasyncgenfunction(ticks), inspect.isgeneratorfunction(say))
print("done")
