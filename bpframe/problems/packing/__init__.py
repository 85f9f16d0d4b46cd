"""What level strip packing and ordered open-end bin packing share: bins led by an item."""
