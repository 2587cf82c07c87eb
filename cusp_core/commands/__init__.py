"""What the commands do; cli.py imports these only once it knows which is wanted."""
