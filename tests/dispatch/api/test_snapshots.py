import asyncio

import pytest

from dispatch.api import live


@pytest.fixture
def readings(monkeypatch):
    """Each reading waits for the test to answer it."""
    begun = []

    async def read(railway):
        begun.append(answer := asyncio.get_running_loop().create_future())
        return await answer

    monkeypatch.setattr(live, "_encoded_snapshot", read)
    return begun


async def ask(snapshots, count):
    tasks = [asyncio.create_task(snapshots.text(None)) for _ in range(count)]
    await turns()
    return tasks


async def turns():
    for _ in range(5):
        await asyncio.sleep(0)


def test_a_crowd_shares_one_reading_but_never_one_that_began_before_it_asked(readings):
    async def scene():
        snapshots = live._Snapshots()
        first, crowd = await ask(snapshots, 1), await ask(snapshots, 100)
        readings[0].set_result("old")
        await turns()
        readings[1].set_result("new")
        return await asyncio.wait_for(asyncio.gather(*first, *crowd), 5)

    assert asyncio.run(scene()) == ["old"] + 100 * ["new"]
    assert len(readings) == 2


def test_a_socket_that_goes_away_while_reading_leaves_the_others_a_reading_of_their_own(readings):
    async def scene():
        gone, *others = await ask(live._Snapshots(), 3)
        gone.cancel()
        await turns()
        readings[1].set_result("new")
        return await asyncio.wait_for(asyncio.gather(*others), 5)

    assert asyncio.run(scene()) == ["new", "new"]
