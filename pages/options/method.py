"""The Method panels of the option pages."""

_SOURCE = "\n\nSource: Iqbal (2018), *Multi-period Market Risk Estimation and Performance Evaluation*, chapter 4."

PRICE_METHOD = (
    r"""
A model is its characteristic function $\varphi(u) = \mathrm{E}\,e^{iuX}$ of $X = \log(S_T/F)$, where $F$ is the
forward. With $k = \log(K/F)$ and the discount factor $D$, a European call is (Lewis 2001)

$$
C = DF\left(1 - \frac{e^{k/2}}{\pi}\int_0^\infty
\frac{\mathrm{Re}\,[\,e^{-iuk}\varphi(u - i/2)\,]}{u^2 + 1/4}\,du\right).
$$

Puts follow from parity. The density and the Greeks are the same integral with another factor in it.

### Models
Four have $\log\varphi(u) = T\,[\,\psi(u) - iu\,\psi(-i)\,]$, where the second term makes the mean price the forward.

| model | $\psi(u)$ |
|---|---|
| Black-Scholes | $-\sigma^2u^2/2$ |
| Merton | $-\sigma^2u^2/2 + \lambda\,(e^{iu\mu - \delta^2u^2/2} - 1)$ |
| Kou | $-\sigma^2u^2/2 + \lambda\left(\frac{p\,\eta_+}{\eta_+ - iu} + \frac{(1-p)\,\eta_-}{\eta_- + iu} - 1\right)$ |
| Variance gamma | $-\log(1 - iu\theta\nu + \sigma^2\nu u^2/2)/\nu$ |

In Heston's model the variance follows $dv = \kappa(\theta - v)\,dt + \sigma\sqrt{v}\,dW$, and $W$ has correlation
$\rho$ with the price. Bates adds Merton's jumps: $\lambda$ a year, of mean $\mu$ and standard deviation $\delta$.

### Assumptions
- Options are European. The rate and the dividend yield are constant.
- Greeks hold the model's parameters fixed. Vega is by $\sigma$, or by $\sqrt{v_0}$ for Heston and Bates, so it is not
  comparable between models. Theta is for a year that passes.
- Several of Iqbal's characteristic functions are garbled. These all satisfy $\varphi(-i) = 1$.
"""
    + _SOURCE
)

CALIBRATE_METHOD = (
    r"""
### Quotes
For each expiry, a line through the mids gives the forward $F$ and the discount factor $D$:

$$
C(K) - P(K) = D\,(F - K).
$$

It is weighted by the spreads, after stale pairs are set aside. The fit then uses the option that is out of the money at
each strike, at its mid. The Quotes tab counts what was left out, by reason. An arbitrage counts only if it could be
traded at the bid and the ask.

### Fit
One set of parameters serves every expiry. It minimises one of

$$
\sqrt{\frac1N\sum_i (\sigma_i^{\text{model}} - \sigma_i^{\text{market}})^2}, \qquad
\frac1N\sum_i |C_i^{\text{model}} - C_i^{\text{market}}|, \qquad
\sqrt{\frac1N\sum_i (C_i^{\text{model}} - C_i^{\text{market}})^2}.
$$

Price errors are dominated by long options near the money, and volatility errors by short ones in the wings. Every model
nests Black-Scholes, and Bates nests Heston and Merton. The nested fit is always a candidate, so by the measure that is
minimised no model is worse than one that it nests. The search is local, from one or two starts.

### Out of sample
Every fifth quote is priced by a separate fit to the other four fifths, which tests interpolation. On later dates the
parameters are unchanged, $v_0$ too, and only the forwards are new, which is much harder.

A model with more parameters fits more closely by construction. So one is called clearly behind the first only if it is
worse on the held-out quotes: these are cut into up to eight blocks of expiries, and the log ratios of the two models'
errors get a t test at 5%.

### Differences from Iqbal (2018)
It takes rates and dividends from outside the chain, and finds Kou's model worse than Black-Scholes, which Kou's nests.
"""
    + _SOURCE
)

POOLED_METHOD = (
    r"""
Each date's quotes are cleaned as in *Fit an option chain*, and have their own forwards and discount factors. One set of
parameters then minimises the error over all the $N$ quotes of all the fitted dates, for example

$$
\text{MAE} = \frac1N\sum_{t}\sum_{i} |C_{t,i}^{\text{model}} - C_{t,i}^{\text{market}}|.
$$

The later dates are priced with those parameters unchanged. A model is called clearly behind the first only if it is
worse there: the dates are cut into up to eight consecutive blocks, and the log ratios of the two models' errors get a
t test at 5%.

### Assumptions
- Every parameter is the same on every date, today's variance $v_0$ too. When the market's volatility moves, most of the
  error is that level, whatever the model. "From the level" is the share of the squared error in implied volatility that
  each date's mean error accounts for.
- Quotes weigh equally, so a date with more of them counts for more.

### Differences from Iqbal (2018)
It fits the Wednesdays of a year's first half, as here. Its "out of sample" tables have other parameters, so they are a
second fit, to the second half. Move the first date there to get that fit.
"""
    + _SOURCE
)

_METHODS = r"""
### Joint revaluation
Each simulated day draws a past day's return shock together with that day's change $v$ in log implied volatility. Both
are filtered: $v$ is divided by its own EWMA volatility then, and multiplied by today's. Over several days a move fades
at the rate that the history shows. An option with $d$ trading days left is then priced again, at the new spot and at

$$
\sigma' = \sigma\,\exp\left(v\,\sqrt{21/d}\right),
$$

so that long expiries move less than short ones. The history is the VIX, a column of the dataset, or a chain's own
volatility at the money. With under 60 changes, the size of $v$ and its correlation with the return are assumed.

### The simpler methods (Iqbal 2018)
They hold implied volatility still.
With the position's delta $\Delta$ and gamma $\Gamma$, a simple return $x$ of the underlying $S$ earns about

$$
\Delta S x \quad\text{(delta)}, \qquad \Delta S x + \tfrac12\Gamma S^2x^2 \quad\text{(delta-gamma)}.
$$

- **Analytic** methods take $x$ to be normal, with mean zero and tomorrow's variance times the horizon. The tail of the
  quadratic is exact. Iqbal instead takes a normal loss with the same variance, which forgets the sign of gamma;
  that is the normal delta-gamma method.
- **Simulated** methods take $x$ from paths of the real-world model, whose variance moves day by day.
- **Full revaluation** prices each option again at the end of each of those paths, with less time to run.
"""

RISK_METHOD = (
    _METHODS
    + r"""
An option that expires within the horizon pays off on the price of its own last day. VaR is the loss that is exceeded
with the tail's probability, and ES is the mean loss in that tail. In that same tail, the mean loss with implied
volatility held still is the spot's part of the ES, and the rest is volatility's.

### Assumptions
- The whole smile moves in proportion, so **the risk of a change in its slope or curvature is left out**.
- The square root by which expiries differ is a rule of thumb, not an estimate. It is among the further settings.
- A year has 252 trading days. The book earns no interest or dividends, and is not rebalanced.
- To compare models, each is run on a clock of its own for each option, at the speed that gives the same price. For
  Black-Scholes that is the option's implied volatility.
- With power-law innovations such as Student's t, the price has no finite mean, so a short call's ES rests on the few
  largest paths. Watch its standard error.

### Differences from Iqbal (2018)
It puts the log return in place of $x$, and scales one-day ES to ten days by $\sqrt{10}$.
"""
    + _SOURCE
)

BACKTEST_METHOD = (
    r"""
In each period a new position is opened at the previous close, its VaR and ES are forecast from what was then known,
and it is marked at the period's end. Periods do not overlap. Amounts are shares of the underlying's value.
"""
    + _METHODS
    + r"""
Each model's Greeks give a delta and a delta-gamma method, after the model is scaled to the option's opening price. The
other methods use Black-Scholes at the opening implied volatility.

### Marks
- **A chain with many dates:** the option nearest to the chosen expiry and strike, at its mids. Models are calibrated
  to the chain at intervals.
- **The VIX, or a column of the dataset:** an option valued by Black-Scholes at that volatility, whatever its expiry.
  These are model marks, not quotes. The bundled VIX runs from 2014 to 2018.

Implied volatility tends to rise when the index falls. That cushions a short call and hurts a short put, and only joint
revaluation allows for it.

### Ranking
The tests are those of the other backtests. The rank is by the joint score of Patton, Ziegel and Chen (2019), for a loss
$L$ and a tail $p$:

$$
\mathrm{FZ0} = \frac{(L - \mathrm{VaR})^+/p + \mathrm{VaR}}{\mathrm{ES}} + \log \mathrm{ES} - 1.
$$

Iqbal ranks by the mean absolute error of ES on violations. It is shown, but a method whose VaR is never violated
would win by it.
"""
    + _SOURCE
)
