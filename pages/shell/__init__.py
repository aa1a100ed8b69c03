"""What all pages share: the server, the frame round a page, and the route that pages ask."""
