"""Cases put together from a model, a control and values; and the ready-made controls."""
