"""The worker: a Faust app whose agents route input to the office log and evaluate that log."""
