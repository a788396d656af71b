"""The messages on the input topics and in JSON Lines files."""

from streams.messages.codec import MOST_BYTES, decode, encode, parse_message, to_message

__all__ = ["MOST_BYTES", "decode", "encode", "parse_message", "to_message"]
