"""The bench in a browser: a second face on the workflows, beside the console."""
