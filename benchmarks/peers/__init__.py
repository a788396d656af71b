"""The least that other stream processors need to raise a wind warning. Each runs as a process of its own."""
