"""The book's pages as programs: find, parse, trace and run them, with no kernel and no NumPy."""
