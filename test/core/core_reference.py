"""The corrected paper, transcribed with full matrices and no care for speed or round-off."""

import numpy as np


class Reference:
    def __init__(self, center, shape, sigma, prediction="trace", correction="trace", weights=None):
        self.c, self.P, self.sigma = np.array(center), np.array(shape), sigma
        self.prediction, self.correction = prediction, correction
        self.C = np.eye(len(self.c)) if weights is None else weights
        self.mus, self.betas = [], []

    def predict(self, A, R, shift=0.0):
        self.c, Q, self.mus = A @ self.c + shift, A @ self.P @ A.T, []
        for r in R.T:
            if self.prediction == "trace":
                mu = np.linalg.norm(self.C @ r) / np.sqrt(self.sigma * np.trace(self.C @ Q @ self.C.T))
            else:
                q, u = rank(Q), np.linalg.pinv(Q, 1e-11, hermitian=True) @ r
                h = r @ u / self.sigma
                inside = np.linalg.norm(r - Q @ u) < 1e-7 * np.linalg.norm(r)
                mu = (np.sqrt((q - 1) ** 2 * h * h + 4 * q * h) - (q - 1) * h) / (2 * q) if inside else 1 / q
            Q = (1 + mu) * (Q + np.outer(r, r) / (mu * self.sigma))
            self.mus.append(mu)
        self.P = (Q + Q.T) / 2

    def correct(self, f, lower, upper):
        phi = self.P @ f
        alpha, reach = 1 / (f @ phi), np.sqrt(self.sigma * f @ phi)
        low, high = max(lower, f @ self.c - reach), min(upper, f @ self.c + reach)
        delta, gamma = (low + high) / 2 - f @ self.c, (high - low) / 2
        if lower == upper:
            beta, change = 1.0, -alpha * delta**2
        else:
            beta = self._beta(alpha, delta, gamma, phi)
            change = alpha * beta * (gamma**2 / (1 - beta) - delta**2)
        self.c = self.c + alpha * beta * delta * phi
        self.P = self.P - alpha * beta * np.outer(phi, phi)
        self.sigma += change
        return alpha, beta, (low + high) / 2

    def _beta(self, alpha, delta, gamma, phi):
        s, d2, g2 = self.sigma, delta**2, gamma**2
        if self.correction == "sigma":
            return 1 - gamma / abs(delta) if d2 > g2 else 0.0
        if self.correction == "volume":
            q = rank(self.P)
            a0, a1, a2 = (
                q * alpha * (g2 - d2) - s,
                (2 * q + 1) * alpha * d2 + s - g2 * alpha,
                -(q + 1) * alpha * d2,
            )
            return -2 * a0 / (a1 + np.sqrt(a1 * a1 - 4 * a0 * a2)) if a0 < 0 else 0.0
        tau, nu = np.trace(self.C @ self.P @ self.C.T), np.sum((self.C @ phi) ** 2)
        cubic = [
            2 * alpha * nu * d2,
            -nu * s - tau * d2 + alpha * nu * (g2 - 4 * d2),
            2 * (tau * d2 + nu * s + alpha * nu * (d2 - g2)),
            tau * (g2 - d2) - nu * s,
        ]
        low, high = 0.0, 1.0
        for _ in range(60 if cubic[-1] < 0 else 0):
            middle = (low + high) / 2
            low, high = (middle, high) if np.polyval(cubic, middle) < 0 else (low, middle)
        return low


def rank(P):
    values = np.linalg.eigvalsh(P)
    return int((values > 1e-11 * values[-1]).sum())
