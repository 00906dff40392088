(1): The dividend has a known volatility, and each class believes in its own constant growth rate
(2): The stock, with its dividends, is a diffusion in each class's eyes
Section 2.1: Utility is logarithmic, and the classes are ranked by patience; from Lemma 2 on, the patient are the optimists
(3): The growth of the dividend's logarithm
(4): The surprise that each class sees in that growth
(5): Beliefs about the stock's drift differ by the optimism times its volatility
(6): The stock's equation again, with one volatility for all classes
(7): Each class's state-price density falls with the rate and with its price of risk
(8): The classes' prices of risk differ by their optimism
Lemma 1: Each investor eats a fixed fraction of her wealth, and holds stock in proportion to its excess return
(9): The optimal plan of consumption
(10) to (11): The ratios of wealth and of consumption between classes
(12): The classes together eat the dividend
(13): The neutral class's state price in equilibrium
(14): The state prices of the other two classes
Proposition 1: The prices of risk, the interest rate and the stock's price in equilibrium
(15): The stock is a multiple of the dividend, which depends on the wealth ratios
Section 2.4: A remark on (15), that with common beliefs, or with equal patience, the stock does not depend on the wealth ratios
(16): A wealth ratio at a later date, as a function of the shock
(17): The dividend at a later date, as a function of the shock
Lemma 2: The stock rises with the shock, so it ends above a strike just when the shock ends above a threshold
(18): The equation for that threshold
(19): A call is the average of its payoff times the state price
Proposition 2: Calls, puts and bonds have closed forms, with one Black-Scholes term for each class
Corollary 1: A call's delta is its response to the shock, over the stock's
(20): The stock's volatility
Figure 1: In panel (b), the Black-Scholes delta misses the true one (redrawn from the caption; we pass no verdict on panel (a))
(21): The dividend yield is the discount rate, averaged by wealth
(22): The implied volatility, at today's rate and dividend yield
Figure 2: Pessimists make a smirk, and optimists turn it into a smile (redrawn from the caption)
Figure 3: With few dissenters the smile is flat near the money, and with optimists it slopes upwards (redrawn from the caption)
Figure 4: With nearly equal patience the term structure can rise, or have a hump (redrawn from the caption)
Section 3.2: The stock's volatility is almost a plane in the wealth ratios, while they are below 0.1
Section 5:
  says: The model could serve for currency options, and be extended to other exotic options and to margin requirements
  not covered: These are suggestions for further work, with no result to check
(27): The stock's slope in the shock, in the proof of Lemma 2
(28): The call as an integral over the shock, in the proof of Proposition 2
(29): The Gaussian integral that the proof of Proposition 2 uses
