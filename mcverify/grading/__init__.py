"""Mark a class's typed answers against the derived truth for each student's variant."""
