"""The Method panels of the backtest pages."""

TESTS_METHOD = r"""
### The verdict
A violation is a loss $L_t$ beyond VaR. If the model is right, violations are independent and have the tail's
probability $p$. Five main tests have finite-sample p-values, and divide the significance among them, so that a right
model fails at most that often:

- **Number** (35% of it): Kupiec's test, from the binomial distribution.
- **Timing** (15% each): Christoffersen's test of whether one violation follows another, and Christoffersen and
  Pelletier's of whether the waits between them show clusters.
- **ES** (25% for too small, 10% for too large): Acerbi and Szekely's minimally biased statistic,

$$\frac{1}{T}\sum_t \left(1 - \frac{\mathrm{VaR}_t + (L_t - \mathrm{VaR}_t)^+ / p}{\mathrm{ES}_t}\right).$$

A model **understates risk** if it has too many violations or too small an ES, and is **too cautious** if it has too
few or too large an ES.

### Other tests
They point to what may be wrong, but fail no model: among so many, one often rejects by chance. With $N$ violations
$I_t$ in $T$ forecasts,

$$Z_1 = 1 - \frac{1}{N}\sum_t \frac{L_t I_t}{\mathrm{ES}_t}, \qquad
Z_2 = 1 - \frac{1}{Tp}\sum_t \frac{L_t I_t}{\mathrm{ES}_t}$$

are 0 on average, and negative if ES is too small. They are simulated from each forecast, and $Z_2$ also from a normal
and a t(3). The dynamic quantile test asks whether VaR or the last four violations predict one. McNeil and Frey's
bootstraps the mean of $L_t - \mathrm{ES}_t$ over the violations. Nolde and Ziegel's checks VaR and ES together, and
Bayer and Dimitriadis's regresses the realised ES on its forecast. Du and Escanciano's use the depth $(p - u_t)^+/p$,
where $u_t$ is the forecast's CDF at the return.

The light turns yellow where the binomial probability of the last 250 forecasts' count reaches 95%, and red at 99.99%.
It is Basel's only for one-day 99% VaR. Over longer horizons, only periods that do not overlap are tested.

### Scores
The rank is by the mean of

$$\mathrm{FZ0}_t = \frac{(L_t - \mathrm{VaR}_t)^+ / p + \mathrm{VaR}_t}{\mathrm{ES}_t} + \log \mathrm{ES}_t - 1,$$

which the true VaR and ES minimise. Diebold and Mariano's test compares each model's score with the best one's. The
model confidence set ("among best") allows for having picked the best of many; a model is called best only if it is
alone in it.
"""

MODELS_METHOD = (
    r"""
A return is $r_t = \mu_t + \sigma_t z_t$, with a constant or AR(1) mean. First the variance is fitted by Gaussian
quasi-maximum likelihood:

- GARCH and GJR: $\sigma_{t+1}^2 = \omega + (\alpha + \gamma\,1_{z_t<0})\,\sigma_t^2 z_t^2 + \beta\sigma_t^2$, with
  $\gamma = 0$ in GARCH
- NGARCH: $\sigma_{t+1}^2 = \omega + \alpha\sigma_t^2 (z_t - \gamma)^2 + \beta\sigma_t^2$
- EGARCH: $\log\sigma_{t+1}^2 = \omega + \alpha(|z_t| - \sqrt{2/\pi}) + \gamma z_t + \beta\log\sigma_t^2$

Then a distribution $F$ of mean 0 and variance 1 is fitted to the residuals $z_t$, or they are used as they are
(filtered historical simulation). Joint estimation then maximises $\sum_t \log f(z_t) - \log\sigma_t$ over all the
parameters at once. As positive log losses,

$$\mathrm{VaR}_t = -\mu_t - \sigma_t F^{-1}(p), \qquad
\mathrm{ES}_t = -\mu_t - \frac{\sigma_t}{p}\int_0^p F^{-1}(u)\,du.$$

Longer horizons simulate the recursion. Each forecast sees only the days before it. The baselines are EWMA (decay 0.94,
normal shocks) and historical simulation, the window's own returns.
"""
    + TESTS_METHOD
    + r"""
### Sources and differences
Iqbal (2018), chapter 2, with tests by Kupiec (1995), Christoffersen (1998), Engle and Manganelli (2004), McNeil and
Frey (2000), Christoffersen and Pelletier (2004), Acerbi and Szekely (2014, 2017), Du and Escanciano (2017), Nolde and
Ziegel (2017), Bayer and Dimitriadis (2022), and Hansen, Lunde and Nason (2011).

- Iqbal ranks by MAE and MSE, which a model wins by never being violated. They are shown, but FZ0 sets the rank.
- Its twin-t density, its NGARCH recursion and several of its ES formulas are misprinted; those used here are derived
  afresh. Its TGARCH is GJR.
- EGARCH is kept out of the region where its filter is chaotic, though the likelihood can be higher there.
- Every innovation is standardised here, which makes the SST and Hansen's skewed t one distribution.
"""
)

FILE_METHOD = (
    r"""
The file has a row for each forecast, with the columns **date**, **return** and **VaR**, and **ES** and **model** if you
have them. CSV, Excel and Parquet are read, and you can say what any column is once the file is uploaded.

- The return, or P&L, is that of the period that the row's VaR and ES were made for. A gain is positive.
- A level, horizon or unit in a header, such as "VaR 99% (USD m)", is honoured. Set the tail and the horizon if the file
  does not state them, or to choose among several.
- VaR and ES are positive losses. A column that is negative is read as returns.
- Without an ES at the level of VaR, only VaR is tested, and models are ranked by tick loss.

A file holds no forecast distribution. The main test of ES therefore allows for a tail as heavy as that of a t with 3
degrees of freedom, and the tests that need a distribution are left out.
"""
    + TESTS_METHOD
)
