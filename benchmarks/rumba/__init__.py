"""The rumba adaptation."""
