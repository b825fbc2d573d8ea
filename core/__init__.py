"""All computation. Nothing here knows about pages or charts."""
