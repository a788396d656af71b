"""The engine: a pure fold from an office's records to transitions."""

from criteria.engine.office import Office

__all__ = ["Office"]
