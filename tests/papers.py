"""The laws in their papers' own notation, in NumPy. Nothing here comes from the flight code."""

import numpy as np
from scipy.integrate import solve_ivp

TICK_S = 0.004
UPPER = np.triu_indices(3)


def S(u):
    return np.cross(np.eye(3), u)


def symmetric(six):
    matrix = np.zeros((3, 3))
    matrix[UPPER] = six
    return matrix + np.triu(matrix, 1).T


def J(q):
    """Pérez Vázquez's 2.37, with which q̇ = ½ J(q) ω."""
    return np.vstack([-q[1:], q[0] * np.eye(3) + S(q[1:])])


def R(q):
    """Body to inertial: the transpose of his 2.20."""
    return (q[0] ** 2 - q[1:] @ q[1:]) * np.eye(3) + 2 * (np.outer(q[1:], q[1:]) + q[0] * S(q[1:]))


def magro_jump(logic, h, m, eta, delta):
    """His jump sets and jump maps: 3.13, 3.14, 4.2 with 4.4, and 5.2 with 5.4."""
    if logic == "discontinuous":
        return np.sign(eta), m
    if logic == "hysteretic" and h * eta <= -delta:
        return np.sign(eta), m
    if logic == "hy" and (h * eta <= -delta or m * abs(eta) <= m * delta):
        return np.sign(eta), np.sign(abs(eta) - delta)
    in_jump_set = h * eta <= -delta or (m == 1 and h * eta <= -delta / 2) or (m == -1 and h * eta >= 3 * delta / 2)
    if logic == "bimodal" and in_jump_set:
        return np.sign(eta - h * delta / 2), h * np.sign(eta - h * delta / 2)
    return h, m


def cristi_phi(e, w):
    """Φᵀ as printed in (13)."""
    (e1, e2, e3), (w1, w2, w3) = e, w
    return np.array(
        [
            [e1, e2 - w1 * w3, e3 + w1 * w2, -w2 * w3, w2**2 - w3**2, w2 * w3],
            [w1 * w3, e1 + w2 * w3, w3**2 - w1**2, e2, e3 - w1 * w2, -w1 * w3],
            [-w1 * w2, w1**2 - w2**2, e1 - w2 * w3, w1 * w2, e2 + w1 * w3, e3],
        ]
    )


def perez_wanted(q, w, q_d, dq_d, ddq_d, lambda_c):
    """ω_d and its derivative: 3.8 to 3.10."""
    delta = (J(dq_d).T + lambda_c * J(q_d).T) @ J(q)
    return 2 * J(q).T @ (dq_d + lambda_c * q_d), 2 * J(q).T @ (ddq_d + lambda_c * dq_d) - delta @ w


def perez_Y(q, w, dw):
    """2.40."""
    return np.hstack([cristi_phi(dw, np.zeros(3)), S(w) @ R(q).T])


PEREZ_M = np.array([[15.0, 5, 5], [5, 10, 7], [5, 7, 20]])
PEREZ_THETA = np.array([*PEREZ_M[UPPER], 1, -1, 0])


def perez_trajectory(t):
    """q_d and two derivatives: 120° about (1, 1, 1) in 2 s, on a quintic."""
    half_angle = np.polynomial.Polynomial([0, 0, 0, 10 / 8, -15 / 16, 6 / 32]) * np.pi / 3
    a, da, dda = (half_angle.deriv(order)(min(t, 2)) for order in range(3))
    q_d, across = (np.array([c, *[s / 3**0.5] * 3]) for c, s in ((np.cos(a), np.sin(a)), (-np.sin(a), np.cos(a))))
    return q_d, da * across, dda * across - da**2 * q_d


def perez_case(delta_a, duration_s):
    """Table 4.1 in continuous time, with g as a state (4.5 to 4.7). Returns the estimates and the effort."""
    k_c, lambda_c, lambda_F, lambda_f = 25, 25, 2, 0.1

    def slopes(t, state):
        q, w, theta, g, tau_f, Y_f, Z, _ = np.split(state, np.cumsum([4, 3, 9, 9, 3, 27, 81]))
        Y_f, Z = Y_f.reshape(3, 9), Z.reshape(9, 9)
        w_d, dw_d = perez_wanted(q, w, *perez_trajectory(t), lambda_c)
        Y = perez_Y(q, w_d, dw_d)
        tau = Y @ theta - k_c * (w - w_d)
        dw = np.linalg.solve(PEREZ_M, S(R(q).T @ PEREZ_THETA[6:]) @ w + tau)
        dtheta = -delta_a * g - Y.T @ (w - w_d)
        dg = -lambda_f * g + Y_f.T @ (Y_f @ theta - tau_f) + Z @ dtheta
        filters = lambda_F * (tau - tau_f), lambda_F * (perez_Y(q, w, dw) - Y_f).ravel()
        return np.hstack([J(q) @ w / 2, dw, dtheta, dg, *filters, (Y_f.T @ Y_f - lambda_f * Z).ravel(), tau @ tau])

    start = np.hstack([1, 0, 0, 0, 0.2, -0.142, 0, np.zeros(130)])
    end = solve_ivp(slopes, (0, duration_s), start, rtol=1e-6, atol=1e-8).y[:, -1]
    return end[7:16], np.sqrt(end[-1])
