"""What Keiho says to people, in Japanese and English."""
