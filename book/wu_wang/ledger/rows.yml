Assumption 1: The stock's price has a constant drift and volatility, (1)
Assumption 2: The interest rate is known and constant, (2)
Assumption 3: The stock pays no dividend; the paper assumes this for Theorem 1 alone
Assumption 4: Trading costs nothing
Assumptions 5 to 9: Continuous trading, any fraction, free borrowing and short sales, and no arbitrage; the paper assumes these for Theorem 1 alone
Theorem 1: Under all nine assumptions, calls and puts have the Black-Scholes prices, (3) to (5)
(6) to (7): The payoffs of a call and a put
Proposition 1: A price is the discounted expected payoff plus a charge for its risk, (8) to (11)
Theorem 2: The call's price when risk is the standard deviation, (12) and (13)
Corollary 1: In a risk-neutral market the call has the Black-Scholes price, (14) and (15)
Theorem 3: The put's price when risk is the standard deviation, (16) and (17)
Corollary 2: In a risk-neutral market the put has the Black-Scholes price, (18) and (19)
Remark 1: The corollaries give the prices of Theorem 1 without a hedge. We prove that much, and not that their conditions are weaker, since a risk-neutral market is a further premise
Section 4.1: The 50ETF's loadings and rate, fitted on the first day
Table 1: The 50ETF calls on the first day, with their three distances
Table 2: The 50ETF puts on the first day, with their three distances
Table 3: The 50ETF calls on the second day, priced by both models
Table 4: The 50ETF puts on the second day, priced by both models
(20) to (21): On the 50ETF calls the model's errors are smaller than those of Black-Scholes
(22) to (23): On the 50ETF puts the model's errors are smaller than those of Black-Scholes
Section 5.1: The S&P 500's returns are stationary; its drift, and the loadings fitted on the first day
Figure 1: The autocorrelations of the S&P 500's returns. We have not seen the figure, and check what the text says of it
Table 5: The S&P 500 calls on the first day, with their three distances
Table 6: The S&P 500 puts on the first day, with their three distances
Table 7: The S&P 500 calls on the second day, priced by both models
Table 8: The S&P 500 puts on the second day, priced by both models
(24) to (25): On the S&P 500 calls the model's errors are smaller than those of Black-Scholes
(26) to (27): On the S&P 500 puts the model's errors are smaller than those of Black-Scholes
Section 6: The model fits better than Black-Scholes at the historical volatility
Historical inputs:
  says: The historical volatilities of both markets, the 50ETF's drift, and the interest rates
  not covered: We take them as printed, since we do not have the series behind them
Lemma A.1: The moments of a lognormal variable above a level, (A.1)
(A.2) to (A.3): The lognormal density, and the completed square that proves Lemma A.1
(A.4) to (A.5): The logarithm of the final price is normal
(A.6) to (A.7): The chance that the call pays, and the stock's mean over those cases
(A.8): The stock's mean square over those cases
(A.9): The call's expected payoff
(A.10): The mean square of the call's payoff
(A.11) to (A.12): The standard deviation of the call's payoff, and its price
Lemma B.1: The moments of a lognormal variable below a level, (B.1)
(B.2) to (B.3): The lognormal density, and the completed square that proves Lemma B.1
(B.4) to (B.5): The logarithm of the final price is normal
(B.6) to (B.7): The chance that the put pays, and the stock's mean over those cases
(B.8): The stock's mean square over those cases
(B.9): The put's expected payoff
(B.10): The mean square of the put's payoff
(B.11) to (B.12): The standard deviation of the put's payoff, and its price
