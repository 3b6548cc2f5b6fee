"""Pages that open from disk, and views for a notebook."""
