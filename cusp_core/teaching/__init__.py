"""What Explore and the lessons show, as frames for the dashboard and the offline lecture."""
