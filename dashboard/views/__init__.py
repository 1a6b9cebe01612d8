"""One module per part of the screen: its layout and its callbacks."""
