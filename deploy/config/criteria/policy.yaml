# Your own tables go in this folder, and your changes to Keiho's figures in this file. See docs/criteria.md.
format: 1
