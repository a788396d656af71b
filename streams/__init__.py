"""Everything around the engine: messages, Kafka, feeds, delivery, replay and pages."""

from criteria import moved

moved.install()
