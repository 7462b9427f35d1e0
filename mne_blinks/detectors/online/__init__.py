"""Live detection: samples, features, the network, lanes, and then events."""
