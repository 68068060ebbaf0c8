"""The pages of a chromatography study and of its batches."""
