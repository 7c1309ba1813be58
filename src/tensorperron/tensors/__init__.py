"""The storages. Each implements the protocol in `base`; the public ones are exported by `tensorperron`."""
