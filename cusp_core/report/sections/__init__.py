"""A module for each section, with its `prose` and its `exhibits`; `account.py` lists them."""
