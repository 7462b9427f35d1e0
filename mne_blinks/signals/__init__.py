"""Turn MNE objects into candidate signals: picks, polarity, valid segments, filters."""
