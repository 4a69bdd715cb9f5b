"""Bytes to cells. No module here knows what a word means.

A format is a module with `recognises(document, start)` and `read(document, job)`, which `sniff`
finds by itself. What none of them recognises is read as delimited text.
"""
