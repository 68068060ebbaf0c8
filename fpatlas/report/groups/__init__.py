"""The comparison of groups: PCA, clustering and discriminant models."""
