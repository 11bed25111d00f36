"""What a guided run says and keeps track of, for any screen to show."""
