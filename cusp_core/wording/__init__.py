"""How things are said to users: sentences, notices, options, commands and notebook displays."""
