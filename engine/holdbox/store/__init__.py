"""Certificates, checkpoints and batch journals on disk."""
