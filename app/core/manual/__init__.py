"""The manual that F1 shows: its pages in two languages, and the search. No Qt."""
