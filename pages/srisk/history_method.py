"""The Method panel of the SRISK history."""

METHOD = r"""
On each date the league table is worked out anew, from the prices up to that day and the balance sheets published by
then. A firm counts until it fails. The league table's page gives the models for LRMES.

$$\mathrm{SRISK}_i = \max\{0,\; kD_i - (1-k)(1-\mathrm{LRMES}_i)\,W_i\}$$

A firm's own $k$ is used where the dataset gives one.

### The peak
A date comes close to the peak if it would reach it with every LRMES 2.5 points higher, which is about twice the error
that refitting the models gives a total. Where at most three firms make three quarters of a total, the peak without them
is given too.

### Concentration and leverage
The Herfindahl index is $\sum_i s_i^2$, where $s_i$ is a firm's share of total SRISK: 1 if one firm has it all, and
$1/n$ if $n$ firms share it equally. Leverage is $(D_i + W_i)/W_i$, weighted by market cap $W_i$. SRISK is built from
the same debts and market caps, so part of their correlation is there by construction.

### The change between two dates
With $\Delta$ for a change and a bar for the mean of the two dates, the shortfall changes by exactly

$$\underbrace{k\,\Delta D}_{\text{debt}} \;\underbrace{-\,(1-k)(1-\overline{\mathrm{LRMES}})\,\Delta W}_{\text{equity}}
\;\underbrace{+\,(1-k)\,\overline{W}\,\Delta \mathrm{LRMES}}_{\text{risk}}.$$

Where a firm passes between surplus and shortfall, the three are scaled alike to its change in SRISK. A firm with an
SRISK on only one of the dates counts under entry and exit. A change is called clear only if its 90% interval, from
refitting the models to resampled data, leaves out zero.

### Sources
Han (2017), sections 5.1, 5.2 and 5.4, whose settings are the preset for stochastic volatility; Brownlees and Engle
(2017).
"""
