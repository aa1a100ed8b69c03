"""Tables of field data, as people really keep them."""
