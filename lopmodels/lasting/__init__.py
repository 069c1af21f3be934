"""Searches that leave a proof, outlive their process, or spread over a cluster."""
