"""A message is written at once or by a thread, and either way arrives whole and in order."""

import os

from fuzzystock.solvers.pipes import Inbox, Outbox, in_background, read_messages


def pipe():
    reading, writing = os.pipe()
    return os.fdopen(reading, "rb"), Outbox(os.fdopen(writing, "wb"))


def test_messages_beyond_the_pipes_room_neither_block_nor_are_overtaken():
    stream, outbox = pipe()
    sent = [b"first", os.urandom(3_000_000), b"", b"last"]
    for message in sent:  # nothing reads yet
        outbox.send(message)
    outbox.close()
    inbox = Inbox()
    in_background(read_messages, stream, inbox)
    assert [inbox.get(timeout=30) for _ in range(5)] == [*sent, None]


def test_messages_of_all_sizes_arrive_while_the_other_side_reads():
    (stream, outbox), inbox = pipe(), Inbox()
    in_background(read_messages, stream, inbox)
    for size in [0, 1, 65_528, 65_529, 5, 500_000, 7] * 10:
        message = os.urandom(size)
        outbox.send(message)
        assert inbox.get(timeout=30) == message
    outbox.close()
    assert inbox.get(timeout=30) is None
