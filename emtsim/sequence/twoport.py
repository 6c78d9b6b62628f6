"""Two-port equivalents of a line in one sequence."""

import cmath


def exact_pi(z_ohm: complex, y_s: complex) -> tuple[complex, complex]:
    """The series impedance and each end's admittance that match a distributed line exactly.

    With t = sqrt(Z Y): Z sinh(t) / t and (Y / 2) tanh(t / 2) / (t / 2).
    """
    angle = cmath.sqrt(z_ohm * y_s)
    if angle == 0:
        return z_ohm, y_s / 2
    return z_ohm * cmath.sinh(angle) / angle, y_s * cmath.tanh(angle / 2) / angle
