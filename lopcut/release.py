"""The release that this code is. It stands here, as a copy on a worker may differ from what is installed there."""

RELEASE = "0.2.0"
