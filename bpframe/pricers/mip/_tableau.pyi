class Tableau:
    work: float
