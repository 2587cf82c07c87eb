"""One account of a run, as plain data. Word, HTML, the terminal and the pages only render it."""
