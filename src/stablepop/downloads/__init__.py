"""One module a service, over one HTTP client."""
