"""Read and write the few protobuf fields that models need. The onnx package would take a station 20 MB for it."""

from collections.abc import Iterator

_NUMBER, _BYTES = 0, 2  # wire types


def _number(content: memoryview, at: int) -> tuple[int, int]:
    """A varint, and where it ends."""
    value = shift = 0
    while content[at] > 127:
        value, shift, at = value | (content[at] & 127) << shift, shift + 7, at + 1
    return value | content[at] << shift, at + 1


def _fields(message: bytes | memoryview, wanted: int) -> Iterator[tuple[int, memoryview]]:
    at, content = 0, memoryview(message)
    while at < len(content):
        key, at = _number(content, at)
        if key & 7 not in (_NUMBER, _BYTES):
            raise ValueError("fields of a fixed width are not read")
        value, start = _number(content, at)
        at = start + (value if key & 7 == _BYTES else 0)
        if key >> 3 == wanted:
            yield value, content[start:at]


def numbers(message: bytes | memoryview, field: int) -> list[int]:
    return [value for value, _ in _fields(message, field)]


def parts(message: bytes | memoryview, field: int) -> list[memoryview]:
    """The texts, bytes or messages in a field, uncopied."""
    return [content for _, content in _fields(message, field)]


def _varint(value: int) -> bytes:
    return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + _varint(value >> 7)


def encoded(field: int, *values: int | str | bytes) -> bytes:
    """A message is its fields, joined. Numbers must not be negative."""
    pieces = []
    for value in values:
        if isinstance(value, int):
            pieces += [_varint(field << 3 | _NUMBER), _varint(value)]
        else:
            content = value.encode() if isinstance(value, str) else value
            pieces += [_varint(field << 3 | _BYTES), _varint(len(content)), content]
    return b"".join(pieces)
