"""The files that hold the elements of a factor. They reach the disk in no other way."""
