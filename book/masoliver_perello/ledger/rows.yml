(1): Without memory the log price is a random walk
(2) to (3): The price moves at a drift plus a velocity, and shocks push the velocity
(4): The velocity's autocorrelation decays exponentially
(5) to (6): The same model as an equation of the second order for the return
(7): The variance of the return
(8): The stationary velocity is normal
(9) to (10): The variance grows with the square of time at first, and in proportion to time later
Figure 1:
  says: The variance of the S&P 500 follows (7), with a correlation time of two minutes
  not covered: We do not have the tick data, and only simulate the curve
(11) to (14): A portfolio of calls, shares and bonds that finances itself
(15): Ito's lemma for a function of the price and the velocity
(16) to (17): No holding of shares removes the call's shock
(18): A call that ignores the velocity has the riskless value
(19) to (20): A portfolio of calls, secondary calls and bonds
(21): The psi hedge is the ratio of the two calls' exposures to the velocity
(22) to (23): All options share one risk premium
(24) to (25): The call's drift in terms of that premium
(26): An option is expected to earn the risk-free rate
(27) to (28): The risk premium, and the call's differential
(29): The pricing equation, given the velocity
(30): The call's payoff
(31): The price, given the velocity
(32): The price is averaged over the stationary velocity
(33) to (34): The averaged price
(35): Deep in the money a call must cost as much as a share, and the averaged price does not
(36) to (37): The drift is replaced, so that the stock grows like a bond
Claim after (37): That replacement eliminates arbitrage
(38) to (39): The price is the Black-Scholes formula with the variance (7)
Figure 2: The price lies between the riskless and the Black-Scholes price
(40): With no memory the price is that of Black and Scholes
(41): With endless memory it is the riskless price
(42): The price falls as the correlation time grows
(43): The price's derivative in the correlation time
Figure 3: The overpricing is largest out of the money
Figure 4: At and out of the money, it falls with the time left
Figure 5: In the money, it peaks one or two weeks from expiry
Table 1: The overpricing by moneyness, time left and correlation time
(44): The price solves a Black-Scholes equation with a fading volatility
(45) to (46): A lognormal density with the forward as its mean gives the same price
(47): Risk is the size of the call's shock
(48) to (50): The risk given the velocity, averaged over it, and with no memory
Claim after (50): Out of the money memory lowers the risk, and elsewhere it adds little
(51): The cumulative risk over the call's life
Claim after (51): Numerically, memory lowers the cumulative risk
Table 2: The cumulative risk by moneyness, life and correlation time
(52): Delta, gamma and rho
Claim after (52): Delta and rho are never below their Black-Scholes values
(53): Vega
(54): Theta
Claim after (54): Vega is never above its Black-Scholes value
Figure 6: With a very long secondary call, psi is close to delta
Figure 7: Psi approaches delta very slowly
Claim after Figure 7: A perpetual call is worth a share (on average, in our reading of step (36))
Claim in the conclusions:
  says: Psi hedging is always greater than delta hedging
  not covered: The averaged hedge depends on how (36) enters it, which the paper does not say
Section 6: The correlation time can be estimated from the stock's returns
Footnote 6: The equivalent volatility is the root of the variance's slope
(A.1) to (A.4): The joint density of return and velocity solves the Fokker-Planck equation
(A.5) to (A.7): The mean and the covariances, given the velocity
(A.8) to (A.10): The marginal densities, and the stationary one
(A.11) to (A.12): With the velocity unknown, the return is normal and the price lognormal
(B.1):
  says: The definition of a function's differential
  not covered: We take Ito's lemma as a rule, and apply it in (B.5)
(B.2) to (B.3): The model's two differentials again
(B.4):
  says: The Taylor expansion behind Ito's lemma
  not covered: We take the lemma as a rule, and apply it in (B.5)
(B.5): Ito's lemma for this model
(C.1) to (C.9): The discounted density is the Green function of the pricing equation
(C.10): The arguments in the price, given the velocity
(C.11): The arguments in the averaged price
Appendix D: The discounted lognormal density solves (44)
