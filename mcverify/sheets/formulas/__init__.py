"""Mathematics on a sheet: a harmless subset of LaTeX, read into a tree and written afresh.

No format ever receives a formula as it was typed, so a formula can run nothing and cannot break
the document around it.
"""
