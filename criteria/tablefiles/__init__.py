"""The YAML files of tables and policy: their schema, their checks, and their resolution by municipality."""
