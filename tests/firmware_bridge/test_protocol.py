from hypothesis import given, settings
from hypothesis import strategies as st

from firmware_bridge.protocol import SYNC, Frame, Parser

FRAMES = st.builds(Frame, st.integers(1, 6), st.integers(0, 255), st.integers(0, 2**32 - 1), st.integers(0, 65535))
TORN = st.builds(lambda frame, length: frame.encode()[:length], FRAMES, st.integers(1, 10))
GARBAGE = st.lists(st.binary(max_size=30) | st.just(SYNC) | TORN, max_size=4).map(b"".join)


@settings(max_examples=300)
@given(st.lists(st.tuples(GARBAGE, FRAMES), max_size=6), st.integers(1, 40))
def test_every_whole_frame_is_found_in_any_garbage_at_any_chunking(parts, size):
    stream, parser = b"".join(garbage + frame.encode() for garbage, frame in parts), Parser()
    found = [frame for at in range(0, len(stream), size) for frame in parser.feed(stream[at : at + size])]
    assert found == [frame for _, frame in parts]


@given(FRAMES, st.integers(0, 103))
def test_a_flipped_bit_is_never_accepted(frame, bit):
    damaged = bytearray(frame.encode())
    damaged[bit // 8] ^= 1 << bit % 8
    assert Parser().feed(bytes(damaged)) == []
