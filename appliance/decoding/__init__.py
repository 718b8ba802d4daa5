"""Classifiers, profiles and evidence."""
