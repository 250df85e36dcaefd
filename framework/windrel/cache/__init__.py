"""What is kept on disk, and when it is stale."""
