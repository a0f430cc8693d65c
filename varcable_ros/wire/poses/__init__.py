"""The messages in which motion capture drivers publish poses, one file each."""
