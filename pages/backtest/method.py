"""The Method panels of the backtest pages."""

TESTS_METHOD = r"""
### Tests
A violation is a loss $L_t$ beyond VaR. If the model is right, violations are independent and have the tail's
probability $p$. Kupiec's test checks their number, Christoffersen's their independence, and the dynamic quantile test
whether the last four violations or VaR itself predict one. The Basel light turns yellow where the binomial
probability of the last 250 forecasts' count reaches 95%, and red at 99.99%. With $N$ violations $I_t$ in $T$ forecasts,

$$Z_1 = 1 - \frac{1}{N}\sum_t \frac{L_t I_t}{\mathrm{ES}_t}, \qquad
Z_2 = 1 - \frac{1}{Tp}\sum_t \frac{L_t I_t}{\mathrm{ES}_t}$$

are 0 on average, and negative if ES is too small. Their p-values come from simulating each day's own forecast. McNeil
and Frey's test bootstraps the mean of $L_t - \mathrm{ES}_t$, in units of volatility, over the violations. Du and
Escanciano's tests use the depth $(p - u_t)^+/p$, where $u_t$ is the forecast's CDF at the return. The p-values of
their conditional test and of the dynamic quantile test are simulated too. Over several days, only periods that do not
overlap are tested.

### Scores
The rank is by the mean of

$$\mathrm{FZ0}_t = \frac{(L_t - \mathrm{VaR}_t)^+ / p + \mathrm{VaR}_t}{\mathrm{ES}_t} + \log \mathrm{ES}_t - 1,$$

which the true VaR and ES minimise. Diebold and Mariano's test compares each model's score with the best one's. The
model confidence set ("among best") allows for having picked the best of many.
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
(filtered historical simulation). As positive log losses,

$$\mathrm{VaR}_t = -\mu_t - \sigma_t F^{-1}(p), \qquad
\mathrm{ES}_t = -\mu_t - \frac{\sigma_t}{p}\int_0^p F^{-1}(u)\,du.$$

Longer horizons simulate the recursion. Each forecast sees only the days before it. The baselines are EWMA (decay 0.94,
normal shocks) and historical simulation, the window's own returns.
"""
    + TESTS_METHOD
    + r"""
### Sources and differences
Iqbal (2018), chapter 2, with tests by Kupiec (1995), Christoffersen (1998), Engle and Manganelli (2004), McNeil and
Frey (2000), Acerbi and Szekely (2014), Du and Escanciano (2017), and Hansen, Lunde and Nason (2011).

- The thesis ranks by MAE and MSE, which a model wins by never being violated. They are shown, but FZ0 sets the rank.
- Its twin-t density, its NGARCH recursion and several of its ES formulas are misprinted; those used here are derived
  afresh. Its TGARCH is GJR.
- EGARCH is kept out of the region where its filter is chaotic, though the likelihood can be higher there.
- Every innovation is standardised here, which makes the SST and Hansen's skewed t one distribution.
"""
)

FILE_METHOD = (
    r"""
The file has a row for each forecast, with the columns **date**, **return**, **VaR** and **ES**, and **model** if it
holds several. CSV, Excel and Parquet are read.

- The return is that of the period that the row's VaR and ES were made for. A gain is positive.
- All three are in one unit: decimals, percent or money.
- VaR and ES are positive losses. A column that is negative throughout is read as returns.
- Set the tail and the horizon to those of the forecasts: the file does not say what they are.

The p-values of $Z_1$ and $Z_2$, and Du and Escanciano's tests, need the whole forecast distribution, so they are left
out. McNeil and Frey's residuals are in units of ES.
"""
    + TESTS_METHOD
)
