from symrel.probabilities import Chances as Chances  # TRANSITION: delete this file
