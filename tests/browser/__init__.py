"""The app in a real browser. This is a package so that the browser closes after its last test."""
