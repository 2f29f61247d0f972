"""`pronlearn serve`: pages to record, review and try a lexicon. It needs the extra `serve`."""
