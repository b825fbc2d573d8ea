"""The Method panel of the page on first-passage CoVaR."""

METHOD = r"""
The firm's and the system's daily log losses $(X, Y)$ are independent from day to day, with sums $S_t$ and $W_t$. The
firm is in distress once $S_t$ reaches the barrier $a$, first on day $\tau$. CoVaR at the tail $q$ solves

$$\Pr\left(W_T \ge \mathrm{CoVaR} \mid \tau \le T\right) = q.$$

### Models
- **Normal** and **Student t**, with the volatilities as true standard deviations.
- **Jumps:** correlated Brownian parts, and independent jumps of exponential size up and down. The drift and diffusion
  are set so that the total mean and volatility are those given.
- **Stable:** an elliptical pair in which each volatility is the scale $c$ of $\exp(-|c\theta|^\alpha)$.

### Exact
Let $u_t(d) = \mathrm{E}[e^{i\theta W_t};\ \tau \le t]$ for a firm that starts $d$ below the barrier. Then

$$u_t(d) = \mathrm{E}[e^{i\theta Y}; X \ge d]\,\varphi_Y(\theta)^{t-1} +
\mathrm{E}[e^{i\theta Y} u_{t-1}(d-X); X < d],$$

one convolution a day, and inverting $u_T(a)$ gives the law of $W_T$. For normal days $W_T$ is normal given $S_T$, so a
real recursion serves every correlation. Each table is solved on two grids, and their gap is the error shown.

### Monte Carlo
For a rare barrier the firm's days are tilted by $e^{\lambda X}$ until it crosses, and the path is weighted by
$\exp(\tau \log \mathrm{E}\,e^{\lambda X} - \lambda S_\tau)$. Student t and stable days cannot be tilted.

### Renewal
Chao's equation (7) mixes Keener's expansion of $W_\tau$ with the days left, over Siegmund's law of $\tau$. It
ignores that $W_\tau$ depends on $\tau$, so it can be far out. It needs a firm that drifts towards the barrier.

### Source, and what differs
Chao (2011), whose tables the crisis presets give, except the one with rare jumps. Chao prints return quantiles,
which are minus these CoVaRs. Its t tables take the volatilities as scales, and its jump table adds the jumps to the
stated variances; the presets do likewise. Its firm's share of falls is 0.5122, not the printed 0.6721, and its equation
(6) has $\mathrm{E}[XY]$ for $\mathrm{E}[XZ]$.
"""
