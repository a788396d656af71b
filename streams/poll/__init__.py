"""`keiho poll`: live feeds, followed into Kafka."""
