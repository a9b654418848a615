"""Certificates for a customer: what they say, and how they become a PDF."""
