"""The one way from pages, command line and Python to the engine: files, links, caching, views and exports."""
