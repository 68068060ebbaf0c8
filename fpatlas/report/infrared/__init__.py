"""The pages of an infrared study and of its batches."""
