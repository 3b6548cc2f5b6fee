"""The public functions. Each imports its machinery when called, to keep `import` quick."""
