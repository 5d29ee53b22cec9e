"""Finds tests, and runs them on a build of Bard."""
