"""One template for each target, and the report's page."""
