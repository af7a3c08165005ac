"""The digests that name a design, a model or a set of tests."""

import hashlib
from collections.abc import Iterable, Mapping


def digest(data: bytes | str) -> str:
    return hashlib.sha256(data.encode() if isinstance(data, str) else data).hexdigest()


def digest_of_parts(parts: Iterable[bytes | str]) -> str:
    """It changes with their order, and if bytes move from one part to the next."""
    return digest(b"".join(bytes.fromhex(digest(part)) for part in parts))


def joint_digest(by_chip: Mapping[str, str]) -> str:
    """One digest for the designs of several chips. For a single chip it is that chip's own."""
    digests = [each for _, each in sorted(by_chip.items())]
    return digests[0] if len(digests) == 1 else digest("".join(digests))
