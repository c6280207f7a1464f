"""The replication of each paper: a module with its STUDIES."""
