"""What all text formats share: archives, encodings, line ends, numbers and names."""
