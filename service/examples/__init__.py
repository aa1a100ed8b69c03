"""Any TOML file in this folder is an example. `files/examples.py` reads them."""
