"""What the commands print, as blocks for the text renderer. No public API."""
