(1) to (4): A bank account, a lognormal true price, and a quote that carries a random error
Section 2.1: A mean-reverting error has a settled variance
Proposition 1: The quote is a diffusion, whose variance adds those of the price and the error and twice their covariance, (5) and (6)
(7) to (9): One hedge cancels both shocks, and leaves the Black-Scholes equation at the quote's volatility
(10) to (12): A change of variables gives a heat equation, which its Green function solves
Proposition 2: If today's error is zero, calls and puts have the Black-Scholes prices, (13) to (15), at the quote's volatility
Corollary 1: Options are dearer than in Black-Scholes above a threshold correlation, and cheaper below it, (16)
Figure 1: What the error adds to a call, by strike and expiry
Table 1: Call prices, by strike, error volatility and correlation
Proposition 3: The five usual Greeks and two new ones, (17) to (23)
Figure 2: The two new Greeks, by strike and expiry
Figure 3: The bias in each Black-Scholes Greek, by strike and expiry
Table 2: Call deltas
Table 3: Call gammas
Proposition 4: The correlation at which gamma is largest, (24)
Table 4: Call thetas
Table 5: Call vegas
Corollary 2: Vega is negative below one correlation and positive above it, (25)
Remark after Corollary 2:
  says: No formula gives the correlation at which vega equals its Black-Scholes value
  not covered: We neither found such a formula nor showed that there is none
Table 6: Call rhos
Table 7: The call's sensitivity to the error's volatility
Table 8: The call's sensitivity to the error's correlation
Section 3.1: Call prices imply a lognormal density, which spreads out with the quote's volatility
Figure 4: The implied density and distribution, by error volatility and correlation
(A.1) to (A.8): The proof of Proposition 1, by Ito's lemma
Introduction: Its sentence on the correlations at which an error makes a call dearer
Empirical remarks:
  says: Links to published evidence on weekend returns, demand pressure, liquidity and firm value
  not covered: They rest on other authors' data
