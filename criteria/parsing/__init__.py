"""Reading text, YAML and delimited files, however they were saved."""
