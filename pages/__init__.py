"""The dashboard: Dash pages, the forms on them, and the one route through which they ask the service."""
