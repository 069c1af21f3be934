"""Reductions: each turns a form into smaller ones, and lifts their orders and bounds back."""
