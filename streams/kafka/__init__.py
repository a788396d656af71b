"""Kafka and Faust: topics, publishing, and the worker."""
