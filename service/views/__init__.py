"""Every question that the page, the command line and Python can ask. Any `View` in a module below here is one."""
