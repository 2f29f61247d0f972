"""A first look at a file, before its encoding is known."""

_OPENING_BYTES = 8192


def opening(content: bytes, size: int = _OPENING_BYTES) -> str:
    """The start of `content`, right for its ASCII characters in any usual encoding.

    A grammar declares its encoding in its header, so the header is read before it is decoded.
    """
    start = content[:size].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff")
    return start.decode("utf-8", "replace").replace("\r\n", "\n").replace("\r", "\n")
