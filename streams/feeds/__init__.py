"""Files and feeds, read into the engine's inputs."""
