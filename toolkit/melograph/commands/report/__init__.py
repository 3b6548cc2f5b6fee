"""`report`: several analyses of a corpus, with pages."""
