"""`adcs monitor`: a source (live or replayed) keeps a status, which the screen or plain lines show."""
