"""The computer that the program runs on: its cores, memory, files and child processes."""
