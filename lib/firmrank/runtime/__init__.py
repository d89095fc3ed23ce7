"""Spark sessions, their jars, and passes over blocks of workers."""
