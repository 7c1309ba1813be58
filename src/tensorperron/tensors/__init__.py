"""The storages, one to a file with its public class. `protocol` is what each owes the solver."""
