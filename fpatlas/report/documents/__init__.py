"""What is printed: the choice of a study's sections, and one batch's test report."""
