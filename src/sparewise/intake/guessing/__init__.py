"""Working out the settings for a folder of exports."""
