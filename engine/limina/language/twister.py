"""Uniform random numbers, the same as Stata's: Nishimura and Matsumoto's MT19937-64.

NumPy has only the 32-bit twister, whose numbers differ.
"""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cache

import numpy as np

from limina.core.arrays import Array, Floats

DEFAULT_SEED = 123_456_789
_WORDS, _MIDDLE = 312, 156
_LOW_BITS = np.uint64(2**31 - 1)
_TWIST = np.uint64(0xB5026F5AA96619E9)


@dataclass(frozen=True, eq=False)
class Twister:
    """A place in the stream: the last 312 words of the recurrence, oldest first."""

    words: Array  # unsigned, of 64 bits

    @staticmethod
    @cache
    def seeded(seed: int = DEFAULT_SEED) -> Twister:
        words = [seed]
        for number in range(1, _WORDS):
            words.append((6364136223846793005 * (words[-1] ^ words[-1] >> 62) + number) % 2**64)
        return Twister(np.array(words, np.uint64))

    @staticmethod
    def stream(seed: int, number: int) -> Twister:
        """One of many independent streams from a seed. These are not Stata's."""
        sequence = np.random.SeedSequence(seed, spawn_key=(number,))
        return Twister(sequence.generate_state(_WORDS, np.uint64))

    @staticmethod
    def from_text(text: str) -> Twister | None:
        """The place that `text` wrote down, or None if this is no such text."""
        if not re.fullmatch(f"X[0-9a-f]{{{16 * _WORDS}}}", text):
            return None
        return Twister(np.frombuffer(bytes.fromhex(text[1:]), ">u8").astype(np.uint64))

    @property
    def text(self) -> str:
        """The words in hexadecimal, after an X."""
        return "X" + self.words.astype(">u8").tobytes().hex()

    def draw(self, count: int) -> tuple[Floats, Twister]:
        """`count` numbers strictly between 0 and 1, and the place after them."""
        words = np.concatenate([self.words, np.empty(count, np.uint64)])
        for start in range(0, count, _MIDDLE):  # so many words depend only on earlier ones
            end = min(start + _MIDDLE, count)
            mixed = (words[start:end] & ~_LOW_BITS) | (words[start + 1 : end + 1] & _LOW_BITS)
            twisted = (mixed >> 1) ^ (mixed & 1) * _TWIST
            words[start + _WORDS : end + _WORDS] = words[start + _MIDDLE : end + _MIDDLE] ^ twisted
        return ((_tempered(words[_WORDS:]) >> 12) + 0.5) / 2**52, Twister(words[-_WORDS:].copy())


def _tempered(x: Array) -> Array:
    x = x ^ (x >> 29) & np.uint64(0x5555555555555555)
    x ^= (x << 17) & np.uint64(0x71D67FFFEDA60000)
    x ^= (x << 37) & np.uint64(0xFFF7EEE000000000)
    return x ^ x >> 43
