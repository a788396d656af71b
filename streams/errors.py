"""Errors that several services tell apart."""


class BrokerError(Exception):
    """The broker cannot be used as it is. The message is written for the operator."""
