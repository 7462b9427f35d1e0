"""Live detection: samples, features, the network, derivations, and then events."""
