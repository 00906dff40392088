"""Plant faults in the book and the library, one at a time, and count those that are caught."""
