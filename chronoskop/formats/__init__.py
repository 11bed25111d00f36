"""What we store or send, for the engine and both backends."""
