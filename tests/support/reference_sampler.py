"""Published samplers in plain NumPy, with explicit factors: to read, and to time against."""

import numpy as np
from scipy import linalg


def log_f(theta, a, c):
    """The F(2a, 2c) log-density, without its constant."""
    return (a - 1) * np.log(theta) - (a + c) * np.log1p(a * theta / c)


def random_walk(rng, value, log_density, step):
    """A Metropolis step on the log scale."""
    proposal = value * np.exp(step * rng.standard_normal())
    gain = log_density(proposal) - log_density(value) + np.log(proposal / value)
    return proposal if np.log(rng.random()) < gain else value


def algorithm_1(y, prior, sweeps, seed):
    """Draws of (H*, α, log|Ω|). `y` has mean 0 by assumption; `prior` maps names to values."""
    rng = np.random.default_rng(seed)
    (n, m), H = y.shape, prior["H"]
    a, c = prior["a_theta"], prior["c_theta"]
    alpha, nu0 = prior["alpha_shape"] / prior["alpha_rate"], prior["E_nu"]
    kappa, tau = prior["b_kappa"] / prior["c_kappa"], np.full(H, 0.5)
    theta = np.where(np.arange(H) < 3, 1.0, nu0)
    f = rng.standard_normal((n, H))

    def log_mixture(theta, nu0):
        spike, slab = log_f(theta / nu0, a, c) - np.log(nu0), log_f(theta, a, c)
        return np.logaddexp(np.log1p(-tau) + spike, np.log(tau) + slab).sum()

    def nu0_density(x):
        log_prior = (prior["c_nu"] - 1) * np.log(x) - prior["c_nu"] * x / prior["E_nu"]
        return log_prior + log_mixture(theta, x)

    def alpha_density(x):
        power = active.sum() + prior["alpha_shape"] - 1
        return power * np.log(x) - H * np.log(x + H) - prior["alpha_rate"] * x

    def kappa_density(x):  # with each κθ held fixed
        log_prior = -(prior["c_kappa"] + 1) * np.log(x) - prior["b_kappa"] / x
        return log_prior + log_mixture(kappa * theta / x, nu0) - H * np.log(x)

    draws = np.empty((sweeps, 3))
    for sweep in range(sweeps):
        # (1) Loadings and noise variances, then the factors
        root = np.linalg.cholesky(f.T @ f + np.diag(1 / (kappa * theta)))
        x = linalg.solve_triangular(root, f.T @ y, lower=True)
        residual = np.sum(y**2, axis=0) - np.sum(x**2, axis=0)
        sigma2 = (prior["b_sigma"] + residual / 2) / rng.gamma(prior["c_sigma"] + n / 2, size=m)
        beta = linalg.solve_triangular(root.T, x + np.sqrt(sigma2) * rng.standard_normal((H, m))).T
        root = np.linalg.cholesky(np.eye(H) + beta.T @ (beta / sigma2[:, None]))
        x = linalg.solve_triangular(root, (beta.T / sigma2) @ y.T, lower=True)
        f = linalg.solve_triangular(root.T, x + rng.standard_normal((H, n))).T

        # (2) The prior's unknowns
        nu0 = random_walk(rng, nu0, nu0_density, 0.5)
        log_odds = np.log(alpha / H) + log_f(theta, a, c) - log_f(theta / nu0, a, c) + np.log(nu0)
        active = rng.logistic(size=H) < log_odds
        alpha = random_walk(rng, alpha, alpha_density, 0.8)
        tau = np.clip(rng.beta(alpha / H + active, 2 - active), 1e-300, 1 - 1e-16)
        deflator = np.where(active, 1, nu0)
        b_theta = rng.gamma(a + c, size=H) / (a / c + deflator / theta)
        strength = np.sum(beta**2 / sigma2[:, None], axis=0)
        theta = (deflator * b_theta + strength / (2 * kappa)) / rng.gamma(c + m / 2, size=H)
        kappa = prior["b_kappa"] + np.sum(strength / theta) / 2
        kappa /= rng.gamma(prior["c_kappa"] + m * H / 2)

        # Boosting
        boosted = random_walk(rng, kappa, kappa_density, 0.4)
        theta, kappa = theta * kappa / boosted, boosted

        log_det = np.log(sigma2).sum() + 2 * np.log(np.diag(root)).sum()
        draws[sweep] = active.sum(), alpha, log_det
    return draws


def multiplicative_gamma(y, prior, sweeps, seed):
    """Bhattacharya and Dunson's five steps, without truncation. Draws of (H*, log θ₁, log|Ω|)."""
    rng = np.random.default_rng(seed)
    (n, m), H, nu = y.shape, prior["H"], prior["mgp_nu"]
    shapes = np.array([prior["mgp_a1"]] + [prior["mgp_a2"]] * (H - 1))
    delta, phi, sigma2 = shapes.copy(), np.ones((m, H)), np.ones(m)
    f, beta, draws = rng.standard_normal((n, H)), np.empty((m, H)), np.empty((sweeps, 3))
    for sweep in range(sweeps):
        tau, ftf, fty = np.cumprod(delta), f.T @ f, f.T @ y
        for i in range(m):
            root = np.linalg.cholesky(np.diag(phi[i] * tau) + ftf / sigma2[i])
            x = np.linalg.solve(root, fty[:, i] / sigma2[i])
            beta[i] = np.linalg.solve(root.T, x + rng.standard_normal(H))
        residual = np.sum((y - f @ beta.T) ** 2, axis=0)
        sigma2 = (prior["b_sigma"] + residual / 2) / rng.gamma(prior["c_sigma"] + n / 2, size=m)
        root = np.linalg.cholesky(np.eye(H) + beta.T @ (beta / sigma2[:, None]))
        x = linalg.solve_triangular(root, (beta.T / sigma2) @ y.T, lower=True)
        f = linalg.solve_triangular(root.T, x + rng.standard_normal((H, n))).T
        phi = rng.gamma((nu + 1) / 2, 2 / (nu + tau * beta**2))
        squares = np.sum(phi * beta**2, axis=0)
        for h in range(H):
            rate = 1 + np.cumprod(delta)[h:] @ squares[h:] / (2 * delta[h])
            delta[h] = rng.gamma(shapes[h] + m * (H - h) / 2, 1 / rate)

        peaks = np.abs(beta / np.sqrt(sigma2 + np.sum(beta**2, axis=1))[:, None]).max(axis=0)
        log_det = np.log(sigma2).sum() + 2 * np.log(np.diag(root)).sum()
        draws[sweep] = np.sum(peaks >= prior["mgp_threshold"]), -np.log(delta[0]), log_det
    return draws
