"""What is made from an `Alignment`: labels, sound, pictures, reports and scores."""
