"""Sorting the input of any number of files by time, in bounded memory."""
