"""Tables, whether delimited text or worksheets: their rows, cells and columns."""
