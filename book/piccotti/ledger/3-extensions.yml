Section 3.3: With no dividend, an American call is never worth exercising early
Proposition 6: >-
  Near expiry, by (A.27), and with no expiry, the error lowers a put's exercise boundary at every
  correlation above the threshold, and raises it at every one below, (29)
Text on Proposition 6: The early-exercise premium falls as the error's variance rises
Figure 5: American calls and puts, by error volatility and correlation
Section 3.4: A firm's equity is a call on its assets, struck at its debt
Proposition 7: The error raises the equity's value if and only if the correlation exceeds the threshold, (30)
Table 9: Chances of default, by debt, error volatility and correlation
Text on Table 9: Above the threshold correlation default is likelier, and it is not monotone in the debt
Section 3.5: An asset's dividends are reinvested at its true price
Proposition 8: One formula prices options on a stock with a dividend, on a currency and on an exchange, (31) to (34)
(A.17) to (A.18): An American put is worth what the best stopping rule gives
(A.19) to (A.21): It is the European put plus the expected interest on the strike
(A.22) to (A.25): That interest is an integral, over time, of the chance of being below the boundary
(A.26): On the boundary the put is worth its payoff, which gives an equation for the boundary
(A.27): The boundary near expiry, to leading order
(A.28) to (A.29): The boundary of a perpetual put
(A.30): Both limits of the boundary fall as the quote's volatility rises
(A.31) to (A.33): Merton's value of the equity, and the link between its volatility and the assets'
(A.34) to (A.37): At today's equity, a more volatile quote implies more volatile assets
(A.38) to (A.44): The drifts and covariances of two quotes with errors
(A.45) to (A.51): Hedging with both assets leaves the Black-Scholes equation in two variables
(A.52): Margrabe's formula, with yields, once the two lines under (31) are mended
