"""Tables and figures, and the terminal, pages and files that they go to."""
