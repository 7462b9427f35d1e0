"""What makes the default detector's model: ``python -m training``. It does not ship."""
