"""Answer sheets and question sheets.

Entries are worked out (`solving`), laid out as a format-neutral `document` (`composing`), and
written by one of the `formats`.
"""
