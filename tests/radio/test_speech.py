import asyncio

from radio.services.speech import Frame, Line


def test_a_frame_reaches_each_socket_of_its_call_once_on_every_server_and_no_other():
    async def talk():
        here, there, heard = Line(0), Line(0), asyncio.Queue()

        def ear(name):
            return lambda frame: heard.put((name, frame.sound))

        seats = [(here, 1, ear("near")), (there, 1, ear("far")), (there, 2, ear("other call"))]
        for line, call, listener in seats:
            await line.join(call, listener)
        await here.speak(Frame(1, "a", b"first"))
        found = [await heard.get(), await heard.get()]
        there.leave(*seats.pop(1)[1:])
        await here.speak(Frame(1, "a", b"second"))
        await here.speak(Frame(2, "b", b"last"))
        found += [await heard.get(), await heard.get()]
        for line, call, listener in seats:
            line.leave(call, listener)
        return found, heard.qsize()

    expected = [("near", b"first"), ("far", b"first"), ("near", b"second"), ("other call", b"last")]
    assert asyncio.run(asyncio.wait_for(talk(), 10)) == (expected, 0)
