"""The Method panel of the SRISK league table."""

METHOD = r"""
A firm with liabilities $D$ and market cap $W$ must keep a share $k$ of its assets as equity. If a crisis takes away the
share LRMES of its equity and leaves its debts as they are, it lacks

$$\mathrm{SRISK} = \max\{0,\; kD - (1-k)(1-\mathrm{LRMES})\,W\}.$$

Firms are ranked by the amount inside the braces, so those with a surplus are in order too. LRMES is minus the firm's
mean simple return $R_i$, given that the market's return is below minus the decline $d$:

$$\mathrm{LRMES} = -\mathrm{E}\,[\,R_i \mid R_m < -d\,].$$

### GARCH-DCC simulation
Each log return $r_t = \sigma_t z_t$ has mean zero and a GJR-GARCH variance, and each firm has a correlation of its own
with the market:

$$\sigma_{t+1}^2 = \omega + (\alpha + \gamma\,1_{r_t<0})\,r_t^2 + \beta\sigma_t^2, \qquad
Q_{t+1} = (1-a-b)\,S + a\,z_t z_t' + b\,Q_t.$$

Future days are drawn from the sample's own shocks, the market's and the firm's from the same day. The draw is tilted
towards the crisis and each path is weighted back, so a rare crisis is estimated as well as a common one. A few
GARCH paths explode upwards and would swamp the mean, so a firm's gain on a path is capped; the notes say how often.

### Closed form from beta
With the next day's conditional beta, $\mathrm{LRMES} = 1 - \exp(\beta \log(1-d))$. It takes the market to fall by
exactly $d$, not by $d$ or more, and has no horizon. With a decline of 40% this is the preset *A 40% fall, as NYU
publishes*, the one to compare with NYU's published SRISK.

### Stochastic volatility
Han's model: Heston variances for the market and the firm and a Jacobi correlation between them, estimated from Fourier
estimates of the spot covariance over the last six months. The page *Simulating a rare crash* has the formulas and shows
each step at work.

### Common volatility factor
As the GARCH-DCC simulation, but a firm's variance is the market's times a ratio of its own. Its beta then does not
shrink when the market's volatility rises in a simulated crisis. The page *SRISK's track record* compares them.

### Closed form from lagged beta
The closed form with the sum of two loadings, on the day's market return and on the previous day's (Engle, Jondeau and
Rockinger 2015). It suits firms whose market closes before the index does.

### Intervals
Whole days of the fitted model's shocks are resampled, so that firms keep their dependence. The model is refitted to the
artificial returns that they give, and then run over the real ones. Repeating that gives a range for each LRMES, SRISK
and rank, from which simulation noise is taken out. A leader is borne out if its range of ranks is 1 alone, and a change
if its interval leaves out zero. The GARCH-DCC simulation and the closed form from beta have intervals.

### Assumptions
- Nothing after the as-of date is used. A balance sheet counts from the day after it was filed or, where that is not
  known, once the report lag has passed.
- Liabilities are book assets less book equity, less the part of insurers' separate accounts that is not counted.
- A firm that has its own $k$ in the dataset keeps it, whatever the setting.
- The intervals take the model and the balance sheets as given. The tab *Under other models* varies the model.
- The decline that takes a firm to $k$ is interpolated between the points shown. The firm still has equity there.

### Sources
Brownlees and Engle (2017); Han (2017), section 2; Pascual, Romo and Ruiz (2006) for the resampling.
Han's equation (3) is garbled in print, and the definition above is the one meant.
Han tests for the crisis at the horizon's end in section 2 and at any time in section 4; both are
offered.
"""
