"""The dashboard: Dash pages, the forms on them, and the one callback through which they ask the service."""
