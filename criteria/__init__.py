"""JMA's warning criteria and the engine that applies them, free of Kafka, HTTP and clocks."""

from criteria import moved

moved.install()
