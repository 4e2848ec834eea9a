"""Arguments in, one library call, a report out."""
