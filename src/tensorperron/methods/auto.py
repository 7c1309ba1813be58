from .anderson import Anderson
class Auto(Anderson):
    name = "auto"
