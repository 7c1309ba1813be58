"""Whatever the caller has, as one of our tensors or hypergraphs."""
