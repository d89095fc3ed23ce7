"""The whole estimation again for groups of workers, and how the groups differ (Sorkin 2015, chapter 2)."""
