"""The steps by which the classifier finds what an orbit ends on."""
